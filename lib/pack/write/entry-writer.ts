import { crc32 } from 'node:zlib';
import type { Eventually } from '../../../streams/async/eventually.js';
import { whenResident } from '../../../streams/async/fetch-and-retry.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import type { Column } from '../../../streams/memory/column.js';
import { readRecord } from '../../../streams/memory/records.js';
import { Phase } from '../../../streams/phase.js';
import { type ByteSource, readPieces } from '../../../streams/random-access/byte-source.js';
import { isPromise } from '../../../streams/realms.js';
import { deflateChunks, deflateWhole } from '../../../streams/zlib/deflate.js';
import { NO_ROW } from '../../object/id-set.js';
import type { InvalidOStream, OData, OStream } from '../../object/records.js';
import { crcOfRange } from '../format/checksum.js';
import { kindOfType, OFFSET_DELTA, parseEntry, REF_DELTA } from '../format/entry.js';
import { encodeEntryHeader, MAX_ENCODED_HEADER, writeDistance, writeEntryHeader } from '../format/entry-encoding.js';
import type { PackSettings } from './options.js';
import type { PackOutput } from './pack-output.js';
import type { PackableStore } from './packable-store.js';
import { FROM_SPOOL, FROM_STORE, type PackPlan } from './plan.js';
import { ignoreUnreadablePack } from './reuse-entries.js';

/** Entries longer than this are copied in pieces of this size. */
const PIECE_SIZE = 256 * KiB;

/**
 * Writes the entries of a `PackPlan`. An object that is not copied with a CRC check is rehashed, since it is about to
 * get a new CRC.
 */
export class EntryWriter {
  deltas = 0;
  reused = 0;
  readonly #db: PackableStore;
  readonly #plan: PackPlan;
  readonly #settings: PackSettings;
  readonly #output: PackOutput;
  readonly #header = Buffer.alloc(MAX_ENCODED_HEADER);
  #spoolPiece: Buffer | undefined;

  constructor(db: PackableStore, plan: PackPlan, settings: PackSettings, output: PackOutput) {
    this.#db = db;
    this.#plan = plan;
    this.#settings = settings;
    this.#output = output;
  }

  /** @param order Every row, each base before its deltas. */
  async writeAll(order: Column): Promise<void> {
    const plan = this.#plan;
    const output = this.#output;
    const { signal } = this.#settings;
    const phase = new Phase('Writing objects', plan.count, this.#settings);
    const rowsToCompress = plan.tables.filter(order, (row) => plan.origins[row] === FROM_STORE);
    const ids = plan.idsOf(rowsToCompress);
    const objects = this.#db.readManyVerified(ids, { signal, areIdsKnown: true })[Symbol.asyncIterator]();
    try {
      output.takeCrc();
      for (let i = 0; i < order.length; i++) {
        const row = order[i]!;
        const origin = plan.origins[row]!;
        const offset = output.size;
        if (origin === FROM_STORE) {
          await this.#compress((await objects.next()).value as OData | OStream | InvalidOStream);
        } else if (origin === FROM_SPOOL) {
          await this.#copySpooled(row);
        } else {
          const copied = plan.lengths[row]! <= PIECE_SIZE ? this.#copyShort(row) : this.#copyLong(row);
          if (isPromise(copied) ? await copied : copied) this.reused++;
          else await this.#compress(await this.#db.readVerified(plan.idOf(row), signal));
        }
        plan.offsets[row] = offset;
        plan.crcs[row] = output.takeCrc();
        if (phase.step() || output.isFull) {
          await output.drain();
          await phase.pause();
        }
      }
    } finally {
      await objects.return?.();
    }
  }

  async #compress(object: OData | OStream | InvalidOStream): Promise<void> {
    if (object.error) throw object.error;
    const { level } = this.#settings;
    this.#output.append(encodeEntryHeader(kindOfType(object.type), object.size));
    if (object.data) this.#output.append(await deflateWhole(object.data, level));
    else await this.#output.appendAll(deflateChunks(object.stream, level));
  }

  async #copySpooled(row: number): Promise<void> {
    const { spool, offsets, lengths } = this.#plan;
    const piece = (this.#spoolPiece ??= Buffer.allocUnsafeSlow(Math.min(PIECE_SIZE, spool.size)));
    for (let done = 0; done < lengths[row]!; done += PIECE_SIZE) {
      const length = Math.min(lengths[row]! - done, PIECE_SIZE);
      spool.readSync(offsets[row]! + done, piece, 0, length);
      this.#output.append(piece, done === 0 ? this.#rewriteHeader(row, piece) : 0, length);
      if (this.#output.isFull) await this.#output.drain();
    }
  }

  /** Copies a stored entry. Returns false, having written nothing, if it is corrupt or unreadable. */
  #copyShort(row: number): Eventually<boolean | void> {
    const plan = this.#plan;
    try {
      const copied = whenResident(() => {
        const entry = this.#sourceOf(row).view(plan.offsets[row]!, plan.lengths[row]!);
        if (crc32(entry) !== plan.crcs[row]) return false;
        this.#output.append(entry, this.#rewriteHeader(row, entry));
        return true;
      });
      return isPromise(copied) ? copied.catch(ignoreUnreadablePack) : copied;
    } catch (error) {
      ignoreUnreadablePack(error);
      return false;
    }
  }

  /** Like `#copyShort`. Reads the entry twice, first for its CRC, because output cannot be undone. */
  async #copyLong(row: number): Promise<boolean> {
    const source = this.#sourceOf(row);
    const start = this.#plan.offsets[row]!;
    const end = start + this.#plan.lengths[row]!;
    try {
      source.pin();
    } catch (error) {
      ignoreUnreadablePack(error);
      return false;
    }
    try {
      const crc = await crcOfRange(source, start, end, this.#settings.signal).catch(ignoreUnreadablePack);
      if (crc !== this.#plan.crcs[row]) return false;
      let isFirst = true;
      for await (const piece of readPieces(source, start, end, PIECE_SIZE)) {
        this.#output.append(piece, isFirst ? this.#rewriteHeader(row, piece) : 0);
        isFirst = false;
        await this.#output.drain();
      }
      return true;
    } finally {
      source.unpin();
    }
  }

  #sourceOf(row: number): ByteSource {
    return this.#plan.packs[this.#plan.origins[row]!]!.source;
  }

  /** Writes a delta's header for the new pack. Returns the offset in `entry` of the bytes to copy. */
  #rewriteHeader(row: number, entry: Buffer): number {
    const plan = this.#plan;
    const base = plan.bases[row]!;
    if (base === NO_ROW) return 0;

    const { size, offset, dataOffset } = parseEntry(entry, 0, entry.length, plan.offsets[row]!, plan.idLength);
    const header = this.#header;
    const byOffset = this.#settings.offsetDeltas && base < plan.count;
    const at = writeEntryHeader(header, 0, byOffset ? OFFSET_DELTA : REF_DELTA, size);
    if (!byOffset) readRecord(plan.ids, base, header, at);
    const end = byOffset ? writeDistance(header, at, this.#output.size - plan.offsets[base]!) : at + plan.idLength;
    this.#output.append(header, 0, end);
    this.deltas++;
    return dataOffset - offset;
  }
}
