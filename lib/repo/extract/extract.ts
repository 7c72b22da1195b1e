import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { type WalkedEntry, walkTree } from '../../history/walk-tree.js';
import { canonicalMode } from '../../object/codec/tree.js';
import { CorruptObject, InvalidArgument, IOFailure } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import type { OInfo } from '../../object/records.js';
import type { Repository } from '../repository.js';
import { NameChecker } from './check-names.js';
import { TargetPaths } from './target-paths.js';
import { type Content, ensureFolder, replaceFile, replaceSymlink, writeTarget } from './write-files.js';

const SYMLINK_MODE = 0o120000;
const EXECUTABLE_MODE = 0o100755;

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
  onBytes: (count: number) => void,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of content) {
    yield chunk;
    onBytes(chunk.length);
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

/** Checks every name and the size of the tree before anything is written, and returns the number of entries. */
async function checkTree(
  db: ObjectDBR,
  tree: OInfo,
  { maxEntries, signal, onProgress }: ExtractOptions,
): Promise<number> {
  const names = new NameChecker();
  let entries = 0;
  for await (const batch of walkTree(db, tree.hexsha, { skipRepeats: true, maxEntries, signal })) {
    for (const walked of batch) {
      names.check(walked);
      entries += 1 + walked.skipped;
    }
    onProgress?.({ phase: 'Checking names', unit: 'objects', done: entries });
  }
  return entries;
}

function isBlob({ entry }: WalkedEntry): boolean {
  return entry.type === 'blob';
}

async function extractTree(
  db: ObjectDBR,
  tree: OInfo,
  target: string,
  options: ExtractOptions,
): Promise<ExtractResult> {
  const { maxEntries, signal, onProgress } = options;
  const total = await checkTree(db, tree, options);
  const root = path.resolve(target);
  wrapIOError('create the folder', root, () => fs.mkdirSync(root, { recursive: true }));
  const targetPaths = new TargetPaths(root);

  let done = 0;
  let files = 0;
  let bytes = 0;
  for await (const batch of walkTree(db, tree.hexsha, { maxEntries, signal })) {
    const blobs = batch.filter(isBlob);
    let at = 0;
    for await (const blob of db.readMany(
      blobs.map(({ entry }) => entry.binsha),
      { signal },
    )) {
      if (blob.error) throw blob.error;
      signal?.throwIfAborted();
      const walked = blobs[at++]!;
      if (blob.type !== 'blob') {
        throw new CorruptObject(
          `tree ${tree.hexsha}`,
          0,
          `the file '${fromByteString(walked.path)}' is a ${blob.type}`,
        );
      }
      const file = targetPaths.claim(walked);
      const mode = canonicalMode(walked.entry.mode);
      if (mode !== SYMLINK_MODE) {
        const content = withProgress(blob.data ? [blob.data] : blob.stream, signal, (length) => (bytes += length));
        await replaceFile(file, mode === EXECUTABLE_MODE ? 0o777 : 0o666, content);
      } else if (blob.data && !blob.data.includes(0)) {
        await replaceSymlink(file, blob.data);
        bytes += blob.size;
      } else {
        throw new IOFailure('create the link', String(file), 'its blob is not a path');
      }
      files++;
    }
    for (const walked of batch) if (!isBlob(walked)) ensureFolder(targetPaths.claim(walked));
    onProgress?.({ phase: 'Writing files', unit: 'objects', done: (done += batch.length), total });
  }
  return { files, bytes };
}
