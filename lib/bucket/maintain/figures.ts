import type { StorageFigure } from '../../repo/store-maintenance.js';
import type { Context } from '../context.js';
import { addChunkKeys, sum } from './inventory.js';

/** The storage statistics that `stats` shows for a bucket. */
export async function figuresOf(context: Context, signal: AbortSignal | undefined): Promise<StorageFigure[]> {
  const { packs, blobs } = await context.state.refresh();
  const keys = new Set<string>();
  let [distinct, stored] = [0, 0];
  await addChunkKeys(context, blobs, keys, signal, ({ size, storedSize }) => {
    distinct += size;
    stored += storedSize;
  });
  const content = sum(blobs.map(({ size }) => size));
  return [
    { key: 'packs', label: 'packs', unit: 'count', value: packs.length },
    { key: 'chunkedBlobs', label: 'blobs in chunks', unit: 'count', value: blobs.length },
    { key: 'chunks', label: 'chunks', unit: 'count', value: keys.size },
    { key: 'chunkBytes', label: 'stored in chunks', unit: 'bytes', value: stored },
    { key: 'savedByDeduplication', label: 'saved by deduplication', unit: 'bytes', value: content - distinct },
    { key: 'savedByCompression', label: 'saved by compressing chunks', unit: 'bytes', value: distinct - stored },
  ];
}
