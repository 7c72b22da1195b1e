import { NO_BYTES } from '../../../../streams/bytes/bytes.js';
import { commonPrefixLength } from './block-writer.js';
import { ONE_ID, type RawRecord, TWO_IDS } from './constants.js';
import { varint } from './encode-records.js';

/** The index has to be sorted in memory. It is optional, so a table that would need more entries omits it. */
const MAX_ENTRIES = 65_536;
/** The footer has five bits for the length of the keys, and the format requires at least two bytes. */
const [MIN_KEY_LENGTH, MAX_KEY_LENGTH] = [2, 31];
/** A block count below this is stored in the record's 3-bit value type. */
const INLINE_COUNT_LIMIT = 8;
/** What a block needs besides one record's key and value. */
const BLOCK_OVERHEAD = 12;

/** Builds a table's object blocks, which map each id to the ref blocks that reference it. */
export class ObjectIndex {
  readonly #idLength: number;
  readonly #blocks = new Map<string, number[]>();
  #entries = 0;

  constructor(idLength: number) {
    this.#idLength = idLength;
  }

  /** @param record A ref record, whose value ends with its ids. */
  add({ kind, value }: RawRecord, block: number): void {
    if ((kind !== ONE_ID && kind !== TWO_IDS) || this.#entries > MAX_ENTRIES) return;
    for (let at = value.length - kind * this.#idLength; at < value.length; at += this.#idLength) {
      const id = value.toString('latin1', at, at + this.#idLength);
      const blocks = this.#blocks.get(id);
      if (blocks?.at(-1) === block) continue;
      if (blocks) blocks.push(block);
      else this.#blocks.set(id, [block]);
      this.#entries++;
    }
    if (this.#entries > MAX_ENTRIES) this.#blocks.clear();
  }

  /** The keys are the ids, abbreviated to the shortest length at which all are unique. */
  finish(blockSize: number): { keyLength: number; records: Iterable<RawRecord> } | undefined {
    const ids = [...this.#blocks.keys()].sort();
    const keyLength = ids.reduce(
      (max, id, at) => Math.max(max, commonPrefixLength(id, ids[at - 1] ?? '') + 1),
      MIN_KEY_LENGTH,
    );
    if (ids.length === 0 || keyLength > MAX_KEY_LENGTH) return undefined;
    return { keyLength, records: this.#records(ids, keyLength, blockSize - keyLength - BLOCK_OVERHEAD) };
  }

  *#records(ids: readonly string[], keyLength: number, maxValueLength: number): Generator<RawRecord> {
    for (const id of ids) {
      const [key, blocks] = [id.slice(0, keyLength), this.#blocks.get(id)!];
      const kind = blocks.length < INLINE_COUNT_LIMIT ? blocks.length : 0;
      const positionDeltas = blocks.map((block, at) => varint(block - (blocks[at - 1] ?? 0)));
      const value = Buffer.concat([kind ? NO_BYTES : varint(blocks.length), ...positionDeltas]);
      // An empty list tells the reader to scan all ref blocks.
      yield value.length <= maxValueLength ? { key, kind, value } : { key, kind: 0, value: varint(0) };
    }
  }
}
