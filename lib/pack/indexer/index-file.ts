import fs from 'node:fs';
import path from 'node:path';
import { syncFolder } from '../../../streams/durable.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { StagedFile } from '../../../streams/staged-file.js';
import { InvalidArgument } from '../../object/errors.js';
import { fillIndex } from '../pending-pack.js';
import { checkPath, type ResourceOptions, Resources, SWEEP_CACHE_SHARE } from '../resources.js';
import { columnsOf, indexEntries } from './index-entries.js';
import { type PackLimitOptions, PackLimits } from './limits.js';

interface IndexFileOptions
  extends PackLimitOptions, OperationOptions, Pick<ResourceOptions, 'objectFormat' | 'threads'> {
  readonly output?: string | undefined;
}

/** Writes the index of a pack file, which is left as it is. */
export async function indexFile(
  file: string,
  options: IndexFileOptions,
): Promise<{ checksum: string; objects: number; file: string }> {
  const { objectFormat, threads, signal, onProgress } = options;
  const output = checkPath('output', options.output ?? indexPathOf(checkPath('the pack', file)));
  if (isSameFile(output, file)) throw new InvalidArgument('the index cannot take the place of its pack');
  const limits = new PackLimits(options);
  const resources = new Resources({ objectFormat, threads }, SWEEP_CACHE_SHARE);
  signal?.throwIfAborted();
  let index: StagedFile | undefined;
  try {
    const found = await indexEntries(file, resources, { limits, threads, signal, onProgress });
    const columns = columnsOf(file, found);
    index = new StagedFile(path.dirname(output), 'tmp_idx_');
    await fillIndex(index, columns, found.checksum, resources.format, signal);
    await index.sync();
    await index.publish(output);
    await syncFolder(path.dirname(output));
    return { checksum: found.checksum.toString('hex'), objects: columns.count, file };
  } finally {
    index?.discard();
    await resources.close();
  }
}

/** Paths alone do not tell: one may lead through a link, or differ in letter case. */
function isSameFile(one: string, other: string): boolean {
  try {
    return fs.realpathSync.native(one) === fs.realpathSync.native(other);
  } catch {
    // Whatever is wrong with either path is reported when it is used.
    return false;
  }
}

export function indexPathOf(file: string): string {
  if (file.endsWith('.pack')) return file.replace(/pack$/, 'idx');
  throw new InvalidArgument(`${file} does not end in .pack, so the path of its index has to be given`);
}
