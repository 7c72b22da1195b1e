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
import { mapAhead } from '../parallel.js';
import { ChunkedBlobs, readChunk, readChunkList } from '../read/chunked-blobs.js';
import { RemotePack } from '../read/remote-pack.js';
import { listFiles, sum } from './inventory.js';

/** Checks every pack and every large blob, as the bucket has them now: nothing that was fetched earlier counts. */
export async function check(context: Context, job: CheckJob): Promise<void> {
  const entriesOf = ({ packs, blobs }: State): (PackEntry | BlobEntry)[] => [...packs, ...blobs];
  const checked = new Set<string>();
  const soundChunks = new Set<string>();
  // What a gc takes away meanwhile is no fault, and what it leaves in its place is checked in another round.
  for (let hasMoved = true; hasMoved;) {
    hasMoved = false;
    const state = await context.state.refresh();
    const files = await listFiles(context, job.signal, ['packs/']);
    const total = sum(state.blobs.map(({ size }) => size));
    let done = 0;
    for (const entry of entriesOf(state).filter(({ token }) => !checked.has(token))) {
      checked.add(entry.token);
      const faults =
        'id' in entry ? await checkBlob(context, entry, job, soundChunks) : await checkPack(context, entry, files, job);
      if ('id' in entry)
        job.onProgress?.({ phase: 'Checking large blobs', unit: 'bytes', done: (done += entry.size), total });
      if (faults.length === 0) continue;
      if (entriesOf(await context.state.refresh()).some(({ token }) => token === entry.token))
        faults.forEach((fault) => job.report(fault));
      else hasMoved = true;
    }
  }
}

/** A pack at the size that its file really has, so that what is left of one that is cut short can be read. */
export function packAsFound(context: Context, entry: PackEntry, files: ReadonlyMap<string, number>): RemotePack {
  return new RemotePack(context, {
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
  const remote = packAsFound(context, entry, files);
  const { path, size } = remote.files.pack;
  const isGone = size <= 2 * context.resources.idLength && size < entry.size;
  const shortfall = new CorruptObject(
    path,
    size,
    files.has(packKey(entry.token, 'pack')) ? 'the file is cut short' : 'the file is missing',
  );
  if (size < entry.size) report(shortfall);
  await remote
    .withIndex(async (index) => {
      if (isGone) {
        for (let position = 0; position < index.count; position++)
          report(shortfall, index.idAt(position).toString('hex'));
        return;
      }
      const release = await remote.files.pack.holdAll(job.signal);
      await verifyPack(remote.inner.pack, { ...job, report }).finally(release);
    }, job.signal)
    .catch(report);
  return faults;
}

async function checkBlob(context: Context, blob: BlobEntry, job: CheckJob, sound: Set<string>): Promise<Fault[]> {
  const { signal, census } = job;
  if (!job.crcOnly) {
    const rehashing = { resources: context.resources, census: census && new ConnectivityRecorder(census), signal };
    const fault = await rehashCopy(new ChunkedBlobs(context, [blob]), Buffer.from(blob.id, 'hex'), rehashing);
    return fault ? [fault] : [];
  }
  try {
    const unchecked = [...(await readChunkList(context, blob, signal))].filter(
      (chunk) => !sound.has(keyOfChunk(chunk)),
    );
    const read = (chunk: Chunk, stop: AbortSignal): Promise<Chunk> => readChunk(context, chunk, stop).then(() => chunk);
    for await (const chunk of mapAhead(unchecked, context.spare.reading, signal, read)) sound.add(keyOfChunk(chunk));
    return [];
  } catch (error) {
    return [faultOf(error, blob.id)];
  }
}
