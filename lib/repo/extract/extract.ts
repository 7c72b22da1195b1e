import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { WalkedEntry } from '../../history/walk-tree.js';
import { canonicalMode, SYMLINK_MODE } from '../../object/codec/tree.js';
import { CorruptObject, InvalidArgument, IOFailure } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import type { OData, OInfo, OStream } from '../../object/records.js';
import type { Repository } from '../repository.js';
import { planExtraction } from './plan.js';
import { TargetPaths } from './target-paths.js';
import {
  type Content,
  ensureFolder,
  replaceFile,
  replaceSmallFile,
  replaceSymlink,
  writeTarget,
} from './write-files.js';

const EXECUTABLE_MODE = 0o100755;
const ENTRIES_PER_REPORT = 32;

export interface ExtractOptions extends OperationOptions {
  /** For a blob: the offset of the first byte to write. */
  readonly start?: number;
  /** For a blob: the end offset, exclusive. */
  readonly end?: number;
  /** For a tree: the maximum number of files and folders. Default ten million. */
  readonly maxEntries?: number;
}

export interface ExtractResult {
  /** Files and symbolic links written. */
  readonly files: number;
  readonly bytes: number;
}

export async function extract(
  repo: Repository,
  revision: string,
  target: string,
  options: ExtractOptions = {},
): Promise<ExtractResult> {
  if (typeof target !== 'string' || target === '') throw new InvalidArgument('the target must be a path');
  const { maxEntries = 0 } = options;
  if (!(maxEntries >= 0)) throw new InvalidArgument(`maxEntries must be a number from 0, not ${maxEntries}`);
  options.signal?.throwIfAborted();
  const db = repo.objects;
  const object = await peel(db, await repo.resolve(revision));
  if (object.type === 'blob') return extractBlob(db, object, target, options);

  if (options.start !== undefined || options.end !== undefined) {
    throw new InvalidArgument(`a range applies to a blob, and '${revision}' is a ${object.type}`);
  }
  return extractTree(db, await peel(db, object.hexsha, 'tree'), target, options);
}

/** Passes chunks through, reporting their sizes and checking for an abort between them. */
async function* withProgress(
  content: Content,
  signal: AbortSignal | undefined,
  onBytes?: (count: number) => void,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of content) {
    yield chunk;
    onBytes?.(chunk.length);
    await pace(signal);
  }
}

async function extractBlob(
  db: ObjectDBR,
  blob: OInfo,
  target: string,
  options: ExtractOptions,
): Promise<ExtractResult> {
  const { start, end, signal, onProgress } = options;
  const { stream } = await db.stream(blob.binsha, { start, end });
  const total = Math.max(0, Math.min(end ?? blob.size, blob.size) - (start ?? 0));
  let bytes = 0;
  const count = (length: number): void => {
    bytes += length;
    onProgress?.({ phase: 'Writing', unit: 'bytes', done: bytes, total });
  };
  await writeTarget(target, withProgress(stream, signal, count));
  return { files: 1, bytes };
}

async function extractTree(
  db: ObjectDBR,
  tree: OInfo,
  target: string,
  options: ExtractOptions,
): Promise<ExtractResult> {
  const { signal, onProgress } = options;
  const { total, batches } = await planExtraction(db, tree.hexsha, options);
  const root = path.resolve(target);
  wrapIOError('create the folder', root, () => fs.mkdirSync(root, { recursive: true }));
  const targetPaths = new TargetPaths(root);

  let done = 0;
  let files = 0;
  let bytes = 0;
  const countEntry = (): void => {
    if (++done % ENTRIES_PER_REPORT === 0 || done === total)
      onProgress?.({ phase: 'Writing files', unit: 'objects', done, total });
  };
  const writeBlob = (walked: WalkedEntry, blob: OData | OStream): Promise<void> | void => {
    if (blob.type !== 'blob') {
      throw new CorruptObject(`tree ${tree.hexsha}`, 0, `the file '${fromByteString(walked.path)}' is a ${blob.type}`);
    }
    const file = targetPaths.claim(walked);
    const mode = canonicalMode(walked.entry.mode);
    const permissions = mode === EXECUTABLE_MODE ? 0o777 : 0o666;
    if (mode === SYMLINK_MODE) {
      if (blob.data && !blob.data.includes(0)) return replaceSymlink(file, blob.data);
      throw new IOFailure('create the link', String(file), 'its blob is not a path');
    }
    if (blob.data) return replaceSmallFile(file, permissions, blob.data);
    return replaceFile(file, permissions, withProgress(blob.stream, signal));
  };

  for await (const batch of batches) {
    let next = 0;
    const makeFolders = async (): Promise<void> => {
      for (; next < batch.length && !isBlob(batch[next]!); next++) {
        ensureFolder(targetPaths.claim(batch[next]!));
        countEntry();
        await pace(signal);
      }
    };
    await makeFolders();
    const ids = batch.filter(isBlob).map(({ entry }) => entry.binsha);
    for await (const blob of db.readMany(ids, { signal, borrow: true, areUnrelated: true })) {
      if (blob.error) throw blob.error;
      const streaming = writeBlob(batch[next++]!, blob);
      if (streaming) await streaming;
      files++;
      bytes += blob.size;
      countEntry();
      if (next < batch.length && !isBlob(batch[next]!)) await makeFolders();
    }
  }
  return { files, bytes };
}

function isBlob({ entry }: WalkedEntry): boolean {
  return entry.type === 'blob';
}
