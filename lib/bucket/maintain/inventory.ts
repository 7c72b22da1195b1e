import type { Context } from '../context.js';
import { type Chunk, keyOfChunk } from '../format/chunks.js';
import { FOLDERS, isStoredKey } from '../format/keys.js';
import type { BlobEntry } from '../format/state.js';
import { mapAhead } from '../parallel.js';
import { readChunkList } from '../read/chunked-blobs.js';

/** The size of each file that has one of our keys. */
export async function listFiles(
  { bucket }: Context,
  signal: AbortSignal | undefined,
  folders: readonly string[] = FOLDERS,
): Promise<Map<string, number>> {
  const files = new Map<string, number>();
  for (const folder of folders) {
    for await (const { key, size } of bucket.list(folder, signal)) if (isStoredKey(key)) files.set(key, size);
  }
  return files;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** Adds the keys of the chunks that some blobs use to `keys`, and tells `onNew` of each that was not there. */
export async function addChunkKeys(
  context: Context,
  blobs: readonly BlobEntry[],
  keys: Set<string>,
  signal: AbortSignal | undefined,
  onNew?: (chunk: Chunk) => void,
): Promise<void> {
  const spare = { free: context.settings.concurrency - 1 };
  for await (const chunks of mapAhead(blobs, spare, signal, (blob, stop) => readChunkList(context, blob, stop))) {
    for (const chunk of chunks) if (keys.size < keys.add(keyOfChunk(chunk)).size) onNew?.(chunk);
  }
}
