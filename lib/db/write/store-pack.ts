import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { checkCount, checkPath } from '../../../streams/arguments.js';
import { abandon, takePieces } from '../../../streams/async/caller-input.js';
import { type Bytes, MiB } from '../../../streams/bytes/bytes.js';
import { attempt } from '../../../streams/fs/files.js';
import { readPieces } from '../../../streams/random-access/byte-source.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { checkBytes, IStream } from '../../object/istream.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import { PACK_HEADER_LENGTH, parsePackHeader, StrayBytes } from '../../pack/format/entry.js';
import { completeThin, type ThinBase } from '../../pack/indexer/complete-thin.js';
import { dropDuplicates } from '../../pack/indexer/drop-duplicates.js';
import { columnsOf, type FoundPack, indexEntries, type IndexSettings } from '../../pack/indexer/index-entries.js';
import { PackLimits } from '../../pack/indexer/limits.js';
import type { Resources } from '../../pack/resources.js';
import { PendingPack } from '../../pack/staging/pending-pack.js';
import { hasBaseTwice } from '../../pack/traverse/hash-entries.js';
import type { ObjectDBW } from '../object-db-w.js';
import type { IndexedPack, IndexPackOptions } from './index-pack-options.js';
import { type IncomingDB, refuseCollisions, withIncoming } from './quarantine.js';

/** Takes a pack into a store: it is spooled to a file that no reader looks at, checked there, and then published. */
export async function storePack(
  store: ObjectDBW,
  source: string | Bytes,
  options: IndexPackOptions,
): Promise<IndexedPack> {
  const { resources, sink } = store;
  let folder: string | undefined;
  let pending: PendingPack | undefined;
  try {
    const { signal, onProgress, threads, saveAs } = options;
    if (threads !== undefined) checkCount('threads', threads, 1);
    const settings = { limits: new PackLimits(options), threads, signal, onProgress };
    const bytes =
      typeof source === 'string'
        ? piecesOfFile(checkPath('the pack', source), resources)
        : checkBytes('the pack', source);
    signal?.throwIfAborted();
    if (saveAs) pending = new PendingPack(path.dirname(saveAs.pack), store.objectFormat, options.sharing);
    pending ??= sink.stagePack?.() ?? new PendingPack((folder = privateFolder(resources)), store.objectFormat);
    await spool(bytes, pending, store, settings);
    const objects = await indexPending(pending, store, options, settings);
    await withIncoming(pending, resources, async (incoming) => {
      await refuseCollisions(incoming, store, signal);
      await options.check?.(incoming);
    });
    if (saveAs) await pending.publishAs(saveAs.pack, saveAs.index);
    const file = saveAs?.pack ?? (await admit(pending, objects, store, options));
    return { checksum: pending.checksum!.toString('hex'), objects, ...(file && { file }) };
  } catch (error) {
    abandon(source);
    if (!(error instanceof CorruptObject) || error.file !== pending?.pack.path) throw error;
    throw new CorruptObject(typeof source === 'string' ? source : 'the incoming pack', error.offset, error.cause);
  } finally {
    pending?.discard();
    if (folder) fs.rmSync(folder, { recursive: true, force: true });
  }
}

function privateFolder({ budget }: Resources): string {
  const parent = budget.tmpdir ?? os.tmpdir();
  return attempt('create a folder in', parent, () => fs.mkdtempSync(path.join(parent, 'gitdb-pack-')));
}

async function* piecesOfFile(file: string, resources: Resources): AsyncGenerator<Buffer, void> {
  const source = resources.open(file);
  try {
    yield* readPieces(source, 0, source.size, MiB);
  } finally {
    source.close();
  }
}

async function spool(
  bytes: Bytes,
  { pack }: PendingPack,
  store: ObjectDBW,
  { limits, signal, onProgress }: IndexSettings,
): Promise<void> {
  for await (const piece of takePieces(bytes, MiB, signal)) {
    store.lookup.checkOpen();
    const before = pack.size;
    limits.checkPackSize(before + piece.length);
    pack.append(piece);
    onProgress?.({ phase: 'Receiving the pack', unit: 'bytes', done: pack.size });
    if (before >= PACK_HEADER_LENGTH || pack.size < PACK_HEADER_LENGTH) continue;
    // What is plainly no pack, or too large, is refused before the rest arrives.
    const header = Buffer.alloc(PACK_HEADER_LENGTH);
    pack.readAt(0, header);
    try {
      limits.checkCount(parsePackHeader(header).count);
    } catch (error) {
      throw locateError(error, pack.path, 0);
    }
  }
}

/** Returns the number of entries. */
async function indexPending(
  pending: PendingPack,
  store: ObjectDBW,
  options: IndexPackOptions,
  settings: IndexSettings,
): Promise<number> {
  const { resources } = store;
  const { signal, thin = true, indexForm } = options;
  const findBase = async (binsha: Buffer): Promise<ThinBase | undefined> => {
    if (!(await store.hasObject(binsha))) return undefined;
    const object = await store.fetchSound(binsha, signal);
    return { type: object.type, size: object.size, content: object.data ?? object.stream };
  };
  let found = await findEntriesOf(pending, resources, options, settings);
  if (thin && found.unresolved.length > 0) found = await completeThin(pending, found, resources, findBase, signal);
  let { checksum } = found;
  let columns = columnsOf(pending.pack.path, found);
  if (hasBaseTwice(found.job))
    ({ columns, checksum } = await dropDuplicates(pending, found.job, resources.idLength, signal));
  await pending.writeIndex(columns, checksum, signal, indexForm);
  return columns.count;
}

/** Only its entries show where a pack ends. If more follows and the caller wants that, it is cut off and the work begun again. */
async function findEntriesOf(
  { pack }: PendingPack,
  resources: Resources,
  options: IndexPackOptions,
  settings: IndexSettings,
): Promise<FoundPack> {
  try {
    return await indexEntries(pack.path, resources, settings);
  } catch (error) {
    if (!options.onRest || !(error instanceof CorruptObject && error.cause instanceof StrayBytes)) throw error;
    const end = pack.size - error.cause.count;
    const source = resources.open(pack.path);
    try {
      // Perhaps nothing follows, and the pack has the wrong count or another hash.
      await new ChecksumPass(source, resources.format, settings.signal, end).finish().catch((failure: unknown) => {
        throw failure instanceof CorruptObject ? error : failure;
      });
      for await (const piece of readPieces(source, end, source.size, MiB)) await options.onRest(piece);
    } finally {
      source.close();
    }
    pack.truncate(end);
    return indexEntries(pack.path, resources, { ...settings, limits: new PackLimits(options) });
  }
}

/** Returns the path of the pack, if the store keeps it where it was staged. */
async function admit(
  pending: PendingPack,
  count: number,
  store: ObjectDBW,
  options: IndexPackOptions,
): Promise<string | undefined> {
  const { signal, onProgress, whileKept } = options;
  const { sink } = store;
  async function* objectsOf(incoming: IncomingDB): AsyncGenerator<IStream> {
    for await (const object of incoming.scan({ borrow: true, signal })) {
      yield new IStream(object.type, object.size, object.data ?? object.stream);
    }
  }
  if (!sink.adoptPack && count > 0) {
    await withIncoming(pending, store.resources, (incoming) =>
      store.storeEach(objectsOf(incoming), { signal, onProgress }),
    );
  }
  if (!sink.adoptPack || count === 0) return void (await whileKept?.());
  signal?.throwIfAborted();
  await sink.adoptPack(pending, whileKept, { signal, onProgress });
  return pending.publishedPath;
}
