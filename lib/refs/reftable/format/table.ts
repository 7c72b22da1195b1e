import { KiB } from '../../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../../streams/errors.js';
import { crc32 } from '../../../../streams/platform/zlib.js';
import { BufferSource } from '../../../../streams/random-access/byte-source.js';
import { inflate, toOwned } from '../../../../streams/zlib/inflate.js';
import { CorruptObject, locateError, UnsupportedOperation } from '../../../object/errors.js';
import { ID_LENGTH, type ObjectFormat } from '../../../object/id.js';
import { refNameFromKey, refNameToKey } from '../../names.js';
import type { RefBytes } from '../../open-file.js';
import type { ReflogEntry, StoredRef } from '../../view.js';
import { type ReadValue, recordsOf } from './block.js';
import {
  BLOCK_HEADER,
  type BlockType,
  FOOTER_TAIL,
  HASH_IDS,
  HEADER_LENGTHS,
  MAGIC,
  type RawRecord,
  type RawRef,
} from './constants.js';
import { logReader, rawReader, rawRefReader, refReader, type TableRecord } from './records.js';

/** Consecutive blocks of one type. */
interface Section {
  readonly type: BlockType;
  readonly start: number;
  /** The position of its root index, or 0. */
  readonly index: number;
  /** Where the next section, or the footer, begins. */
  readonly end: number;
}

/** A range of keys in which a section has no record: from `start` up to the key `end`, or to the end of the section. */
interface Gap {
  readonly start: string;
  readonly end: string | undefined;
}

/** One file of a reftable stack. A lookup reads only the blocks on the way to its record. */
export class Table {
  readonly file: string;
  /** Without the header and the footer. */
  readonly contentSize: number;
  /** The update indexes of its first and last transactions. */
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
  readonly #source: RefBytes;
  readonly #idLength: number;
  readonly #headerLength: number;
  readonly #blockSize: number;
  readonly #refs: Section;
  readonly #logs: Section;
  /** Caches the last inflated log block: a transaction looks up reflogs in sorted order, so most lookups hit it. */
  #inflated: { readonly position: number; readonly block: Buffer; readonly next: number } | undefined;
  /** The gap that each section's last lookup fell into. A large transaction creates many refs in the same one. */
  readonly #gaps = new Map<Section, Gap>();

  constructor(source: RefBytes, format: ObjectFormat) {
    const fail = (offset: number, reason: string): never => {
      throw new CorruptObject(source.name, offset, reason);
    };
    const header = source.view(0, Math.min(source.size, HEADER_LENGTHS[2]!));
    if (header.length < 5 || header.toString('latin1', 0, 4) !== MAGIC) fail(0, 'it does not begin as a reftable');
    const headerLength = HEADER_LENGTHS[header[4]!];
    if (!headerLength)
      throw new UnsupportedOperation(`${source.name} is a reftable of version ${header[4]}, not 1 or 2`);

    const end = source.size - headerLength - FOOTER_TAIL;
    if (end < headerLength) fail(source.size, 'it is cut short');
    const footer = source.view(end, headerLength + FOOTER_TAIL);
    if (crc32(footer.subarray(0, -4)) !== footer.readUInt32BE(footer.length - 4)) fail(end, 'its footer is damaged');
    if (footer.compare(header, 0, headerLength, 0, headerLength) !== 0) fail(0, 'its header differs from its footer');
    if ((header.toString('latin1', 24, headerLength) || 'sha1') !== HASH_IDS[format])
      fail(0, `its ids are not ${format}`);

    const position = (field: number, scale = 1n): number => {
      const value = Number(footer.readBigUInt64BE(headerLength + 8 * field) / scale);
      return value < end ? value : fail(end, 'its footer points outside the file');
    };
    const [refIndex, objects, logs, logIndex] = [position(0), position(1, 32n), position(3), position(4)];
    // A table without refs begins with its logs, if it has any.
    const hasRefs = end > headerLength && source.view(headerLength, 1).toString() !== 'g';
    const hasLogs = logs > 0 || (end > headerLength && !hasRefs);
    this.#refs = { type: 'r', start: 0, index: refIndex, end: hasRefs ? objects || logs || end : 0 };
    this.#logs = { type: 'g', start: logs, index: logIndex, end: hasLogs ? end : 0 };
    this.#source = source;
    this.#idLength = ID_LENGTH[format];
    this.#headerLength = headerLength;
    this.#blockSize = header.readUIntBE(5, 3);
    this.file = source.name;
    this.contentSize = end - headerLength;
    this.minUpdateIndex = Number(header.readBigUInt64BE(8));
    this.maxUpdateIndex = Number(header.readBigUInt64BE(16));
  }

  refs(prefix: string): Iterable<TableRecord<StoredRef>> {
    if (this.#isInGap(this.#refs, prefix)) return [];
    return this.#withPrefix(this.#refs, prefix, named(refReader(this.#idLength)));
  }

  logs(prefix: string): Generator<TableRecord<ReflogEntry>> {
    return this.#withPrefix(this.#logs, prefix, named(logReader(this.#idLength)));
  }

  rawRefs(): Generator<RawRef> {
    return this.#withPrefix(this.#refs, '', rawRefReader(this.#idLength, this.minUpdateIndex));
  }

  rawLogs(prefix: string): Iterable<RawRecord> {
    if (this.#isInGap(this.#logs, prefix)) return [];
    return this.#withPrefix(this.#logs, prefix, rawReader(logReader(this.#idLength)));
  }

  *#withPrefix<T>(section: Section, name: string, readValue: ReadValue<T>): Generator<T> {
    const prefix = refNameToKey(name);
    const start = section.index > 0 ? this.#seekInIndex(section, prefix) : section.start;
    let isEmpty = true;
    let end: string | undefined;
    for (const [key, value] of this.#records({ ...section, start }, prefix, readValue)) {
      if (!key.startsWith(prefix)) {
        end = key;
        break;
      }
      isEmpty = false;
      yield value;
    }
    if (isEmpty) this.#gaps.set(section, { start: prefix, end });
  }

  #isInGap(section: Section, name: string): boolean {
    const gap = this.#gaps.get(section);
    const prefix = refNameToKey(name);
    if (!gap || prefix < gap.start) return false;
    return gap.end === undefined || (prefix < gap.end && !gap.end.startsWith(prefix));
  }

  /** Follows the index to the first block that can hold `key`. Each index record has the last key of one block. */
  #seekInIndex({ index, end }: Section, key: string): number {
    let start = index;
    do {
      const [record] = this.#records({ type: 'i', start, index: 0, end }, key, (cursor) => cursor.distance());
      if (!record) return end;
      // Blocks precede their index, so a forward pointer is corrupt and could form a cycle.
      if (record[1] >= start) throw new CorruptObject(this.#source.name, start, 'an index points forwards');
      start = record[1];
    } while (this.#typeAt(start) === 'i');
    return start;
  }

  *#records<T>(section: Section, from: string, readValue: ReadValue<T>): Generator<[string, T]> {
    let [position, wanted] = [section.start, from];
    try {
      while (position < section.end) {
        const type = this.#typeAt(position);
        // The footer locates only the root index, so ask the index whether any key remains.
        if (type === 'i' && section.index > 0 && this.#seekInIndex(section, wanted) === section.end) return;
        if (type !== section.type) throw new MalformedData(`expected a block of type '${section.type}'`);
        const { block, next } = this.#blockAt(position, section);
        for (const record of recordsOf(block, this.#fileHeaderLengthAt(position) + BLOCK_HEADER, from, readValue)) {
          yield record;
          wanted = `${record[0]}\0`;
        }
        position = next;
      }
    } catch (error) {
      throw locateError(error, this.#source.name, position);
    }
  }

  #blockAt(position: number, { type, end }: Section): { block: Buffer; next: number } {
    const source = this.#source;
    const headLength = this.#fileHeaderLengthAt(position) + BLOCK_HEADER;
    const head = source.view(position, headLength);
    const length = head.readUIntBE(headLength - 3, 3);
    if (length < headLength + 2 || position + (type === 'g' ? headLength : length) > end) {
      throw new MalformedData(`a block has the impossible length ${length}`);
    }
    if (type !== 'g') {
      const isPadded = source.view(position + length, 1)[0] === 0;
      return {
        block: source.view(position, length),
        next: position + Math.max(length, isPadded ? this.#blockSize : 0),
      };
    }
    if (this.#inflated?.position === position) return this.#inflated;
    // A log block is deflated, and only its inflated length is recorded.
    const start = position + headLength;
    const deflated = new BufferSource(source.name, source.view(start, Math.min(2 * length + KiB, end - start)));
    const inflated = inflate({ source: deflated, start: 0, limit: deflated.size }, length - headLength);
    this.#inflated = { position, block: Buffer.concat([head, toOwned(inflated)]), next: start + inflated.inputEnd };
    return this.#inflated;
  }

  #typeAt(position: number): string {
    return this.#source.view(position + this.#fileHeaderLengthAt(position), 1).toString('latin1');
  }

  /** The first block includes the file header. */
  #fileHeaderLengthAt(position: number): number {
    return position === 0 ? this.#headerLength : 0;
  }
}

function named<T>(read: ReadValue<T | undefined>): ReadValue<TableRecord<T>> {
  return (cursor, kind, key) => ({ name: refNameFromKey(key), value: read(cursor, kind, key) });
}
