import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { ODBError } from '../../object/errors.js';
import { NO_ROW } from '../../object/id-set.js';
import { ChecksumPass } from '../format/checksum.js';
import { PACK_HEADER_LENGTH } from '../format/entry.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { ObjectList } from './object-list.js';
import type { PackSettings } from './options.js';
import type { ChunkSink, PackOutput } from './pack-output.js';
import type { PackableStore } from './packable-store.js';

/** The other objects get no new deltas against the pack's, so they must be few. */
const MIN_SHARE = 0.9;
/** How many objects are asked for their pack. */
const PROBES = 8;
const PIECE_SIZE = 256 * KiB;
/** Clones that come close together share one check of a pack. */
const TRUST_MILLISECONDS = 60_000;

const checkedAt = new WeakMap<IndexedPackReader, number>();

/**
 * A stored pack that holds most of a list and nothing else, as a clone finds after gc. The pack's checksum stands in
 * for the CRCs of its entries.
 */
export class WholePack {
  readonly count: number;
  /** The listed objects that it lacks. */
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

  static async find(db: PackableStore, list: ObjectList, settings: PackSettings): Promise<WholePack | undefined> {
    if (db.verifies || !settings.offsetDeltas || !settings.reuseDeltas || list.count === 0) return undefined;
    try {
      for (let probe = 0; probe < PROBES; probe++) {
        const pack = db.findPacked(list.idAt(Math.floor(((probe + 0.5) * list.count) / PROBES)))?.pack;
        if (!pack?.isLocal || pack.index.count > list.count || pack.index.count < MIN_SHARE * list.count) continue;
        const rest = await restOf(list, pack, settings.signal);
        if (!rest) return undefined;
        await requireSound(pack, settings.signal);
        return new WholePack(pack, rest);
      }
    } catch (error) {
      // The ordinary way finds other copies, or says what is wrong.
      if (!(error instanceof ODBError)) throw error;
    }
    return undefined;
  }

  /** The settings for `rest`, whose stored deltas may have their bases in this pack. */
  settingsForRest(settings: PackSettings): PackSettings {
    const has = (binsha: Buffer): boolean => this.#pack.index.find(binsha) >= 0 || !!settings.thin?.has?.(binsha);
    return { ...settings, thin: { ...settings.thin, has } };
  }

  /** Offset deltas count back from themselves, so the entries are as good in one pack as in another. */
  copyEntries(output: PackOutput, settings: PackSettings): Promise<void> {
    return this.#copy(PACK_HEADER_LENGTH, this.#pack.entries.end, (piece) => output.appendAll([piece]), settings);
  }

  /** For when there is no rest: the header and the checksum are right as they are. */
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

/** Comes before the first byte is sent, since that cannot be taken back. */
async function requireSound(pack: IndexedPackReader, signal?: AbortSignal): Promise<void> {
  if (performance.now() - (checkedAt.get(pack) ?? -Infinity) < TRUST_MILLISECONDS) return;
  const release = pack.pin();
  try {
    await new ChecksumPass(pack.source, pack.resources.format, signal).finish();
    checkedAt.set(pack, performance.now());
  } finally {
    release();
  }
}

/** `undefined` if the pack has an object that is not listed, or one twice. */
async function restOf(
  list: ObjectList,
  pack: IndexedPackReader,
  signal?: AbortSignal,
): Promise<ObjectList | undefined> {
  const { ids, count } = pack.index;
  const isPacked = new Uint8Array(list.count);
  const binsha = Buffer.alloc(list.idLength);
  for (let position = 0; position < count; position++) {
    if (position % STEPS_PER_PACE === 0) await pace(signal);
    ids.copyId(position, binsha, 0);
    const row = list.find(binsha);
    if (row === NO_ROW || isPacked[row]) return undefined;
    isPacked[row] = 1;
  }
  const rest = new ObjectList(pack.resources.format);
  for (let row = isPacked.indexOf(0); row >= 0; row = isPacked.indexOf(0, row + 1)) {
    rest.addHashed(list.ids, row * list.idLength, list.pathHashes[row]!);
  }
  return rest;
}
