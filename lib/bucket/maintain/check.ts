import { CorruptObject } from '../../object/errors.js';
import { ConnectivityRecorder } from '../../object/links/connectivity-table.js';
import { verifyPack } from '../../pack/verify.js';
import type { CheckJob } from '../../repo/store-maintenance.js';
import { type Fault, faultOf } from '../../repo/verify/fault.js';
import { rehashCopy } from '../../repo/verify/rehash.js';
import type { Context } from '../context.js';
import { type Chunk, keyOfChunk } from '../format/chunks.js';
import { packKey } from '../format/keys.js';
import type { BlobEntry, PackEntry, State } from '../format/state.js';
import { mapAhead } from '../../../streams/async/parallel.js';
import { ChunkedBlobs, readChunk, readChunkList } from '../read/chunked-blobs.js';
import { BucketPack } from '../read/bucket-pack.js';
import { listFiles, sum } from './inventory.js';

/** Verifies every pack and large blob as currently stored, bypassing anything already cached. */
export async function check(context: Context, job: CheckJob): Promise<void> {
  const entriesOf = ({ packs, blobs }: State): (PackEntry | BlobEntry)[] => [...packs, ...blobs];
  const checked = new Set<string>();
  const intactChunks = new Set<string>();
  // An entry that a concurrent gc removes is not a fault. Its replacement is checked in another round.
  for (let needsAnotherRound = true; needsAnotherRound;) {
    needsAnotherRound = false;
    const state = await context.state.refresh();
    const files = await listFiles(context, job.signal, ['packs/']);
    const total = sum(state.blobs.map(({ size }) => size));
    let done = 0;
    for (const entry of entriesOf(state).filter(({ token }) => !checked.has(token))) {
      checked.add(entry.token);
      const faults =
        'id' in entry
          ? await checkBlob(context, entry, job, intactChunks)
          : await checkPack(context, entry, files, job);
      if ('id' in entry)
        job.onProgress?.({ phase: 'Checking large blobs', unit: 'bytes', done: (done += entry.size), total });
      if (faults.length === 0) continue;
      if (entriesOf(await context.state.refresh()).some(({ token }) => token === entry.token))
        faults.forEach((fault) => job.report(fault));
      else needsAnotherRound = true;
    }
  }
}

/** Opens a pack at its file's actual size, so that the remains of a truncated pack can be read. */
export function packAtActualSize(context: Context, entry: PackEntry, files: ReadonlyMap<string, number>): BucketPack {
  return new BucketPack(context, {
    ...entry,
    size: Math.min(files.get(packKey(entry.token, 'pack')) ?? 0, entry.size),
  });
}

async function checkPack(
  context: Context,
  entry: PackEntry,
  files: ReadonlyMap<string, number>,
  job: CheckJob,
): Promise<Fault[]> {
  const faults: Fault[] = [];
  const report = (error: unknown, hexsha?: string): void => void faults.push(faultOf(error, hexsha));
  const remote = packAtActualSize(context, entry, files);
  const { path, size } = remote.files.pack;
  const hasNoEntries = size <= 2 * context.resources.idLength && size < entry.size;
  const truncated = new CorruptObject(
    path,
    size,
    files.has(packKey(entry.token, 'pack')) ? 'the file is cut short' : 'the file is missing',
  );
  if (size < entry.size) report(truncated);
  await remote
    .withIndex(async (index) => {
      if (hasNoEntries) {
        for (let position = 0; position < index.count; position++)
          report(truncated, index.idAt(position).toString('hex'));
        return;
      }
      const release = await remote.files.pack.pinAll(job.signal);
      await verifyPack(remote.inner.pack, { ...job, report }).finally(release);
    }, job.signal)
    .catch(report);
  return faults;
}

async function checkBlob(
  context: Context,
  blob: BlobEntry,
  job: CheckJob,
  intactChunks: Set<string>,
): Promise<Fault[]> {
  const { signal } = job;
  if (!job.crcOnly) {
    const rehashOptions = {
      resources: context.resources,
      connectivity: job.connectivity && new ConnectivityRecorder(job.connectivity),
      signal,
    };
    const fault = await rehashCopy(new ChunkedBlobs(context, [blob]), Buffer.from(blob.id, 'hex'), rehashOptions);
    return fault ? [fault] : [];
  }
  try {
    const unchecked = [...(await readChunkList(context, blob, signal))].filter(
      (chunk) => !intactChunks.has(keyOfChunk(chunk)),
    );
    const read = (chunk: Chunk, taskSignal: AbortSignal): Promise<Chunk> =>
      readChunk(context, chunk, taskSignal).then(() => chunk);
    for await (const chunk of mapAhead(unchecked, context.extraSlots.reading, signal, read))
      intactChunks.add(keyOfChunk(chunk));
    return [];
  } catch (error) {
    return [faultOf(error, blob.id)];
  }
}
