import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { checkCount, checkPath } from '../../../streams/arguments.js';
import { checkedPieces } from '../../../streams/async/caller-input.js';
import { type Bytes, MiB } from '../../../streams/bytes/bytes.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import { Tables } from '../../../streams/memory/tables.js';
import { destroyIfReadable } from '../../../streams/platform/readable.js';
import { readPieces } from '../../../streams/random-access/byte-source.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { checkBytes, IStream } from '../../object/istream.js';
import { isConnected } from '../../object/links/connectivity-table.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import { PACK_HEADER_LENGTH, parsePackHeader, TrailingBytes } from '../../pack/format/entry.js';
import { completeThin, type ThinBase } from '../../pack/indexer/complete-thin.js';
import { dropDuplicates } from '../../pack/indexer/drop-duplicates.js';
import { columnsOf, indexEntries, type IndexSettings, type ParsedPack } from '../../pack/indexer/index-entries.js';
import { PackLimits } from '../../pack/indexer/limits.js';
import type { Resources } from '../../pack/resources.js';
import { PendingPack } from '../../pack/staging/pending-pack.js';
import { hasDuplicateBase } from '../../pack/traverse/hash-entries.js';
import type { ObjectDBW } from '../object-db-w.js';
import type { IndexedPack, IndexPackOptions } from './index-pack-options.js';
import { type IncomingDB, refuseCollisions, withIncoming } from './quarantine.js';

/** Adds a pack to a store: spools it to a temporary file, validates it there, and then publishes it. */
export async function storePack(
  store: ObjectDBW,
  source: string | Bytes,
  options: IndexPackOptions,
): Promise<IndexedPack> {
  const { resources, sink } = store;
  const tables = new Tables(resources.memoryBudget);
  let folder: string | undefined;
  let pending: PendingPack | undefined;
  try {
    const { signal, onProgress, threads, saveAs, clone } = options;
    if (threads !== undefined) checkCount('threads', threads, 1);
    const settings = { limits: new PackLimits(options), threads, tables, shallow: clone?.shallow, signal, onProgress };
    const bytes =
      typeof source === 'string'
        ? piecesOfFile(checkPath('the pack', source), resources)
        : checkBytes('the pack', source);
    signal?.throwIfAborted();
    if (saveAs) pending = new PendingPack(path.dirname(saveAs.pack), store.objectFormat, options.sharing);
    pending ??= sink.stagePack?.() ?? new PendingPack((folder = makeTempFolder(resources)), store.objectFormat);
    await spool(bytes, pending, store, settings);
    const { objects, isSelfContained } = await indexPending(pending, store, options, settings);
    tables.free();
    await withIncoming(pending, resources, async (incoming) => {
      await refuseCollisions(incoming, store, signal);
      await options.check?.(incoming, isSelfContained);
    });
    if (saveAs) await pending.publishAs(saveAs.pack, saveAs.index);
    const file = saveAs?.pack ?? (await addToStore(pending, objects, store, options));
    return { checksum: pending.checksum!.toString('hex'), objects, ...(file && { file }) };
  } catch (error) {
    destroyIfReadable(source);
    if (!(error instanceof CorruptObject) || error.file !== pending?.pack.path) throw error;
    throw new CorruptObject(typeof source === 'string' ? source : 'the incoming pack', error.offset, error.cause);
  } finally {
    tables.free();
    pending?.discard();
    if (folder) fs.rmSync(folder, { recursive: true, force: true });
  }
}

function makeTempFolder({ budget }: Resources): string {
  const parent = budget.tmpdir ?? os.tmpdir();
  return wrapIOError('create a folder in', parent, () => fs.mkdtempSync(path.join(parent, 'gitdb-pack-')));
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
  for await (const piece of checkedPieces(bytes, MiB, signal)) {
    store.lookup.checkOpen();
    const before = pack.size;
    limits.checkPackSize(before + piece.length);
    pack.append(piece);
    onProgress?.({ phase: 'Receiving the pack', unit: 'bytes', done: pack.size });
    if (before >= PACK_HEADER_LENGTH || pack.size < PACK_HEADER_LENGTH) continue;
    // Reject a bad header or too many objects before the rest arrives.
    const header = Buffer.alloc(PACK_HEADER_LENGTH);
    pack.readAt(0, header);
    try {
      limits.checkCount(parsePackHeader(header).count);
    } catch (error) {
      throw locateError(error, pack.path, 0);
    }
  }
}

/** Resolves deltas, completes a thin pack and writes the index. */
async function indexPending(
  pending: PendingPack,
  store: ObjectDBW,
  options: IndexPackOptions,
  settings: IndexSettings,
): Promise<{ objects: number; isSelfContained: boolean }> {
  const { resources } = store;
  const { signal, thin = true, indexForm, clone } = options;
  const findBase = async (binsha: Buffer): Promise<ThinBase | undefined> => {
    if (!(await store.hasObject(binsha))) return undefined;
    const object = await store.readVerified(binsha, signal);
    return { type: object.type, size: object.size, content: object.data ?? object.stream };
  };
  let parsed = await parsePack(pending, resources, options, settings);
  if (thin && parsed.unresolved.length > 0) parsed = await completeThin(pending, parsed, resources, findBase, signal);
  let { checksum } = parsed;
  let columns = columnsOf(pending.pack.path, parsed);
  if (hasDuplicateBase(parsed.work))
    ({ columns, checksum } = await dropDuplicates(pending, parsed, resources.idLength, signal));
  await pending.writeIndex(columns, checksum, signal, indexForm);
  const { connectivity } = parsed.work;
  return { objects: columns.count, isSelfContained: !!connectivity && isConnected(connectivity, clone!.tips) };
}

/**
 * A pack's end is known only after parsing its entries. If more bytes follow and the caller accepts them, they are
 * passed on and truncated, and the pack is parsed again.
 */
async function parsePack(
  { pack }: PendingPack,
  resources: Resources,
  options: IndexPackOptions,
  settings: IndexSettings,
): Promise<ParsedPack> {
  try {
    return await indexEntries(pack.path, resources, settings);
  } catch (error) {
    if (!options.onTrailingBytes || !(error instanceof CorruptObject && error.cause instanceof TrailingBytes))
      throw error;
    const end = pack.size - error.cause.count;
    const source = resources.open(pack.path);
    try {
      // Check the trailer first: there may be no extra bytes, but a wrong object count or another hash algorithm.
      await new ChecksumPass(source, resources.format, settings.signal, end).finish().catch((failure: unknown) => {
        throw failure instanceof CorruptObject ? error : failure;
      });
      for await (const piece of readPieces(source, end, source.size, MiB)) await options.onTrailingBytes(piece);
    } finally {
      source.close();
    }
    pack.truncate(end);
    settings.tables.free();
    return indexEntries(pack.path, resources, { ...settings, limits: new PackLimits(options) });
  }
}

/**
 * Hands the pack to the store, or unpacks it if the store keeps no packs. Returns its path if it stays a local file.
 */
async function addToStore(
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
