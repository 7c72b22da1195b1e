// Lists the files that a bucket has, and the chunks that its blobs use.
import type { Context } from '../context.js';
import { type Chunk, keyOfChunk } from '../format/chunks.js';
import { FOLDERS, isDataKey } from '../format/keys.js';
import type { BlobEntry } from '../format/state.js';
import { mapAhead } from '../../../streams/async/parallel.js';
import { readChunkList } from '../read/chunked-blobs.js';

/** Returns the size of each data file, by key. */
export async function listFiles(
  { bucket }: Context,
  signal: AbortSignal | undefined,
  folders: readonly string[] = FOLDERS,
): Promise<Map<string, number>> {
  const files = new Map<string, number>();
  for (const folder of folders) {
    for await (const { key, size } of bucket.list(folder, signal)) if (isDataKey(key)) files.set(key, size);
  }
  return files;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** Adds the chunk keys of `blobs` to `keys`, and calls `onNew` for each one not already in the set. */
export async function addChunkKeys(
  context: Context,
  blobs: readonly BlobEntry[],
  keys: Set<string>,
  signal: AbortSignal | undefined,
  onNew?: (chunk: Chunk) => void,
): Promise<void> {
  const extraSlots = { free: context.settings.concurrency - 1 };
  for await (const chunks of mapAhead(blobs, extraSlots, signal, (blob, taskSignal) =>
    readChunkList(context, blob, taskSignal),
  )) {
    for (const chunk of chunks) if (keys.size < keys.add(keyOfChunk(chunk)).size) onNew?.(chunk);
  }
}
