import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { freeTable, newColumn } from '../../../streams/memory/column.js';
import { ODBError } from '../../object/errors.js';
import { NO_ROW } from '../../object/id-set.js';
import type { BitSet } from '../format/bitmap/bit-set.js';
import { ChecksumPass } from '../format/checksum.js';
import { NO_BASE, PACK_HEADER_LENGTH } from '../format/entry.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { ObjectList } from './object-list.js';
import type { PackSettings, ThinOptions } from './options.js';
import type { ChunkSink, PackOutput } from './pack-output.js';
import type { PackableStore } from './packable-store.js';
import { ReusedRanges } from './reuse-ranges.js';

/** The fraction of the objects that the pack must hold. The rest get no new deltas against it, so they must be few. */
const MIN_COVERAGE = 0.9;
/** For a smaller fraction of a pack, checking each entry costs less than checking the whole pack. */
const MIN_SHARE = 0.25;
/** How many objects are sampled to find a candidate pack. */
const PROBES = 8;
const PIECE_SIZE = 256 * KiB;
/** Clones within this time share one verification of a pack's checksum. */
const CHECK_TTL_MILLISECONDS = 60_000;

const checkedAt = new WeakMap<IndexedPackReader, number>();

/** The objects of a new pack: those that are copied verbatim, and the rest. */
export interface PackSelection {
  readonly reusedPack?: ReusedPack | undefined;
  readonly rest: ObjectList;
  readonly thin?: ThinOptions | undefined;
}

/** Objects given as a bitmap over a pack's entries, and a list of those that are not in it. */
export interface BitmapSelection {
  readonly pack: IndexedPackReader;
  readonly wanted: BitSet;
  readonly others: ObjectList;
  pathHashAt(position: number): number;
}

/**
 * Verbatim pack reuse: all or much of an existing pack is copied as it is, as is typical for a clone after gc. Its
 * trailer checksum is verified instead of each entry's CRC.
 */
export class ReusedPack {
  readonly count: number;
  readonly #pack: IndexedPackReader;
  /** `undefined` for the whole pack. */
  readonly #ranges: ReusedRanges | undefined;
  readonly #unpin: () => void;

  private constructor(pack: IndexedPackReader, ranges?: ReusedRanges) {
    this.count = ranges?.entries.count() ?? pack.index.count;
    this.#pack = pack;
    this.#ranges = ranges;
    this.#unpin = pack.pin();
  }

  /** Looks for a pack that holds most of the listed objects, and no others. */
  static async find(db: PackableStore, list: ObjectList, settings: PackSettings): Promise<PackSelection> {
    if (db.verifies || !allowsReuse(settings) || list.count === 0) return { rest: list };
    try {
      for (let probe = 0; probe < PROBES; probe++) {
        const pack = db.findPacked(list.idAt(Math.floor(((probe + 0.5) * list.count) / PROBES)))?.pack;
        if (!pack?.isLocal || pack.index.count > list.count || pack.index.count < MIN_COVERAGE * list.count) continue;
        const rest = await objectsNotIn(list, pack, settings.signal);
        if (!rest) break;
        await verifyChecksum(pack, settings.signal);
        return { reusedPack: new ReusedPack(pack), rest };
      }
    } catch (error) {
      // The fallback, per-object reuse, finds other copies or reports the error.
      if (!(error instanceof ODBError)) throw error;
    }
    return { rest: list };
  }

  /** Adds the wanted entries that cannot be copied verbatim to `others`. Throws if the pack is damaged. */
  static async select(selection: BitmapSelection, settings: PackSettings): Promise<PackSelection> {
    const { pack, wanted, others: rest } = selection;
    const count = wanted.count();
    if (!allowsReuse(settings) || count < MIN_SHARE * wanted.size || count < MIN_COVERAGE * (count + rest.count)) {
      await addEntries(selection, wanted, settings.signal);
      return { rest };
    }
    await verifyChecksum(pack, settings.signal);
    const ranges = count < wanted.size ? await ReusedRanges.select(pack, wanted, settings) : undefined;
    if (ranges) await addEntries(selection, wanted.copy().deleteAll(ranges.entries), settings.signal);
    return { reusedPack: new ReusedPack(pack, ranges), rest };
  }

  get isWhole(): boolean {
    return !this.#ranges;
  }

  /** Must be called. Until then the pack stays readable, even if a repack deletes it. */
  release(): void {
    this.#ranges?.close();
    this.#unpin();
  }

  /** The settings for the rest, whose stored deltas may have their bases in this pack. */
  settingsForRest(settings: PackSettings): PackSettings {
    const has = (binsha: Buffer): boolean => this.#has(binsha) || !!settings.thin?.has?.(binsha);
    return { ...settings, thin: { ...settings.thin, has } };
  }

  /** Copies the entries. OFS_DELTA offsets are relative, so those of a whole pack stay valid in the new one. */
  copyEntries(output: PackOutput, settings: PackSettings): Promise<void> {
    if (this.#ranges) return this.#ranges.copyTo(output, settings);
    return this.#copy(PACK_HEADER_LENGTH, this.#pack.entries.end, (piece) => output.appendAll([piece]), settings);
  }

  /** Copies the whole file, including header and trailer. Use it when the pack is reused whole, with no rest. */
  copyFile(sink: ChunkSink, settings: PackSettings): Promise<void> {
    return this.#copy(0, this.#pack.source.size, sink, settings);
  }

  #has(binsha: Buffer): boolean {
    const offset = this.#pack.offsetOf(binsha);
    return offset !== NO_BASE && (this.#ranges?.hasEntryAt(offset) ?? true);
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

function allowsReuse({ offsetDeltas, reuseDeltas, reusePack = true }: PackSettings): boolean {
  return offsetDeltas && reuseDeltas && reusePack;
}

async function addEntries(selection: BitmapSelection, ranks: BitSet, signal: AbortSignal | undefined): Promise<void> {
  const { index, layout } = selection.pack;
  const binsha = Buffer.alloc(index.idLength);
  for (let rank = ranks.next(0), steps = 0; rank >= 0; rank = ranks.next(rank + 1)) {
    if (++steps % STEPS_PER_PACE === 0) await pace(signal);
    const position = layout.positions[rank]!;
    index.ids.copyId(position, binsha, 0);
    selection.others.addWithPathHash(binsha, 0, selection.pathHashAt(position));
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
