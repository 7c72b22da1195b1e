import { NO_BYTES } from '../../../../streams/bytes/bytes.js';
import { sharedLength } from './block-writer.js';
import { ONE_ID, type RawRecord, TWO_IDS } from './constants.js';
import { varint } from './encode-records.js';

/** The index has to be sorted in memory. It is optional, so a table that would need more entries goes without. */
const MAX_ENTRIES = 65_536;
/** The footer has five bits for the length of the keys, and the format asks for two bytes at least. */
const [MIN_KEY_LENGTH, MAX_KEY_LENGTH] = [2, 31];
/** A count below this is stored as the record's kind. */
const KINDS = 8;
/** What a block needs besides one record's key and value. */
const BLOCK_OVERHEAD = 12;

/** Says for each id which blocks have a ref that leads to it. */
export class ObjectIndex {
  readonly #idLength: number;
  readonly #blocks = new Map<string, number[]>();
  #entries = 0;

  constructor(idLength: number) {
    this.#idLength = idLength;
  }

  /** @param record A ref's, which ends in its ids. */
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

  /** The keys are the ids, cut to the least length that tells them all apart. */
  finish(blockSize: number): { keyLength: number; records: Iterable<RawRecord> } | undefined {
    const ids = [...this.#blocks.keys()].sort();
    const keyLength = ids.reduce(
      (most, id, at) => Math.max(most, sharedLength(id, ids[at - 1] ?? '') + 1),
      MIN_KEY_LENGTH,
    );
    if (ids.length === 0 || keyLength > MAX_KEY_LENGTH) return undefined;
    return { keyLength, records: this.#records(ids, keyLength, blockSize - keyLength - BLOCK_OVERHEAD) };
  }

  *#records(ids: readonly string[], keyLength: number, room: number): Generator<RawRecord> {
    for (const id of ids) {
      const [key, blocks] = [id.slice(0, keyLength), this.#blocks.get(id)!];
      const kind = blocks.length < KINDS ? blocks.length : 0;
      const steps = blocks.map((block, at) => varint(block - (blocks[at - 1] ?? 0)));
      const value = Buffer.concat([kind ? NO_BYTES : varint(blocks.length), ...steps]);
      // A list of no blocks tells the reader to search them all.
      yield value.length <= room ? { key, kind, value } : { key, kind: 0, value: varint(0) };
    }
  }
}
