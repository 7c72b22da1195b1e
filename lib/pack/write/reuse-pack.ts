import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { freeTable, newColumn } from '../../../streams/memory/column.js';
import { ODBError } from '../../object/errors.js';
import { NO_ROW } from '../../object/id-set.js';
import { ChecksumPass } from '../format/checksum.js';
import { PACK_HEADER_LENGTH } from '../format/entry.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { ObjectList } from './object-list.js';
import type { PackSettings } from './options.js';
import type { ChunkSink, PackOutput } from './pack-output.js';
import type { PackableStore } from './packable-store.js';

/** The fraction of the objects that the pack must hold. The rest get no new deltas against it, so they must be few. */
const MIN_COVERAGE = 0.9;
/** How many objects are sampled to find a candidate pack. */
const PROBES = 8;
const PIECE_SIZE = 256 * KiB;
/** Clones within this time share one verification of a pack's checksum. */
const CHECK_TTL_MILLISECONDS = 60_000;

const checkedAt = new WeakMap<IndexedPackReader, number>();

/**
 * Verbatim pack reuse: an existing pack that holds most of the requested objects and no others, as is typical for a
 * clone after gc. Its trailer checksum is verified instead of each entry's CRC.
 */
export class ReusedPack {
  readonly count: number;
  /** The requested objects that are not in the pack. */
  readonly rest: ObjectList;
  readonly #pack: IndexedPackReader;
  /** Must be called. Until then the pack stays readable, even if a repack deletes it. */
  readonly release: () => void;

  private constructor(pack: IndexedPackReader, rest: ObjectList) {
    this.count = pack.index.count;
    this.rest = rest;
    this.#pack = pack;
    this.release = pack.pin();
  }

  static async find(db: PackableStore, list: ObjectList, settings: PackSettings): Promise<ReusedPack | undefined> {
    if (db.verifies || !settings.offsetDeltas || !settings.reuseDeltas || list.count === 0) return undefined;
    try {
      for (let probe = 0; probe < PROBES; probe++) {
        const pack = db.findPacked(list.idAt(Math.floor(((probe + 0.5) * list.count) / PROBES)))?.pack;
        if (!pack?.isLocal || pack.index.count > list.count || pack.index.count < MIN_COVERAGE * list.count) continue;
        const rest = await objectsNotIn(list, pack, settings.signal);
        if (!rest) return undefined;
        await verifyChecksum(pack, settings.signal);
        return new ReusedPack(pack, rest);
      }
    } catch (error) {
      // The fallback, per-object reuse, finds other copies or reports the error.
      if (!(error instanceof ODBError)) throw error;
    }
    return undefined;
  }

  /** The settings for `rest`, whose stored deltas may have their bases in this pack. */
  settingsForRest(settings: PackSettings): PackSettings {
    const has = (binsha: Buffer): boolean => this.#pack.index.find(binsha) >= 0 || !!settings.thin?.has?.(binsha);
    return { ...settings, thin: { ...settings.thin, has } };
  }

  /** Copies all entries unchanged. OFS_DELTA offsets are relative, so they stay valid in the new pack. */
  copyEntries(output: PackOutput, settings: PackSettings): Promise<void> {
    return this.#copy(PACK_HEADER_LENGTH, this.#pack.entries.end, (piece) => output.appendAll([piece]), settings);
  }

  /** Copies the whole file, including header and trailer. Use it when `rest` is empty. */
  copyFile(sink: ChunkSink, settings: PackSettings): Promise<void> {
    return this.#copy(0, this.#pack.source.size, sink, settings);
  }

  async #copy(start: number, end: number, sink: ChunkSink, { signal, onProgress }: PackSettings): Promise<void> {
    for (let done = start; done < end; done += PIECE_SIZE) {
      onProgress?.({ phase: 'Copying a pack', unit: 'bytes', done, total: end });
      const piece = Buffer.allocUnsafeSlow(Math.min(PIECE_SIZE, end - done));
      await this.#pack.source.read(piece, done);
      await sink(piece);
      await pace(signal);
    }
  }
}

/** Must run before the first byte is sent, since output cannot be undone. */
async function verifyChecksum(pack: IndexedPackReader, signal?: AbortSignal): Promise<void> {
  if (performance.now() - (checkedAt.get(pack) ?? -Infinity) < CHECK_TTL_MILLISECONDS) return;
  const release = pack.pin();
  try {
    await new ChecksumPass(pack.source, pack.resources.format, signal).finish();
    checkedAt.set(pack, performance.now());
  } finally {
    release();
  }
}

/** Returns the listed objects that the pack lacks, or `undefined` if it has an unlisted or a duplicate object. */
async function objectsNotIn(
  list: ObjectList,
  pack: IndexedPackReader,
  signal?: AbortSignal,
): Promise<ObjectList | undefined> {
  const { ids, count } = pack.index;
  const isPacked = newColumn(list.budget, Uint8Array, list.count);
  const binsha = Buffer.alloc(list.idLength);
  for (let position = 0; position < count; position++) {
    if (position % STEPS_PER_PACE === 0) await pace(signal);
    ids.copyId(position, binsha, 0);
    const row = list.find(binsha);
    if (row === NO_ROW || isPacked[row]) return undefined;
    isPacked[row] = 1;
  }
  const rest = new ObjectList(pack.resources);
  for (let row = 0; row < list.count; row++) {
    if (!isPacked[row]) rest.addWithPathHash(list.idAt(row), 0, list.pathHashes[row]!);
  }
  freeTable(isPacked);
  return rest;
}
