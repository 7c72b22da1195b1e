import fs from 'node:fs';
import path from 'node:path';
import { checkPath } from '../../../streams/arguments.js';
import { syncFolder } from '../../../streams/fs/files.js';
import { Tables } from '../../../streams/memory/tables.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { InvalidArgument } from '../../object/errors.js';
import type { IndexForm } from '../format/idx-writer.js';
import { type ResourceOptions, Resources, SCAN_CACHE_SHARE } from '../resources.js';
import { type FileSharing, StagedIndex } from '../staging/staged-index.js';
import { columnsOf, indexEntries } from './index-entries.js';
import { type PackLimitOptions, PackLimits } from './limits.js';

interface IndexFileOptions
  extends PackLimitOptions, OperationOptions, Pick<ResourceOptions, 'objectFormat' | 'threads' | 'memory' | 'tmpdir'> {
  readonly output?: string | undefined;
  readonly indexForm?: IndexForm | undefined;
  readonly sharing?: FileSharing | undefined;
}

/**
 * Writes the index of a pack file, like `git index-pack <file>`. The pack is not modified.
 * @param check Called with the temporary index file before it is renamed into place. Throws to reject the pack.
 */
export async function indexFile(
  file: string,
  options: IndexFileOptions,
  check?: (index: string, resources: Resources) => Promise<void>,
): Promise<{ checksum: string; objects: number; file: string }> {
  const { objectFormat, threads, memory, tmpdir, signal, onProgress } = options;
  const output = checkPath('output', options.output ?? indexPathOf(checkPath('the pack', file)));
  if (isSameFile(output, file)) throw new InvalidArgument('the index cannot take the place of its pack');
  const limits = new PackLimits(options);
  const resources = new Resources({ objectFormat, threads, memory, tmpdir }, SCAN_CACHE_SHARE);
  const tables = new Tables(resources.memoryBudget);
  signal?.throwIfAborted();
  let index: StagedIndex | undefined;
  try {
    const found = await indexEntries(file, resources, { limits, threads, tables, signal, onProgress });
    const columns = columnsOf(file, found);
    index = new StagedIndex(path.dirname(output));
    await index.fill(columns, found.checksum, resources.format, options.indexForm, signal);
    tables.free();
    await check?.(index.path, resources);
    await index.complete(options.sharing);
    await index.publish(output);
    await syncFolder(path.dirname(output));
    return { checksum: found.checksum.toString('hex'), objects: columns.count, file };
  } finally {
    index?.discard();
    await resources.close();
  }
}

/** Comparing paths is not enough: one may go through a symlink, or differ in case. */
function isSameFile(one: string, other: string): boolean {
  try {
    return fs.realpathSync.native(one) === fs.realpathSync.native(other);
  } catch {
    // A bad path is reported later, when it is opened.
    return false;
  }
}

export function indexPathOf(file: string): string {
  if (file.endsWith('.pack')) return file.replace(/pack$/, 'idx');
  throw new InvalidArgument(`${file} does not end in .pack, so the path of its index has to be given`);
}
