import { ByteCursor } from '../../../../streams/bytes/varint.js';
import { MalformedData } from '../../../../streams/errors.js';
import { RESTART_LENGTH } from './constants.js';

/** Reads the fields of records. */
export class RecordCursor extends ByteCursor {
  declare readonly bytes: Buffer;

  take(length: number): Buffer {
    return this.bytes.subarray(this.#skip(length), this.position);
  }

  text(length: number, encoding: 'hex' | 'latin1'): string {
    return this.bytes.toString(encoding, this.#skip(length), this.position);
  }

  /** Reads a length-prefixed string. */
  string(): Buffer {
    return this.take(this.distance());
  }

  /** Returns the position before. */
  #skip(length: number): number {
    if (length > this.end - this.position) throw new MalformedData('a record runs past the end of its block');
    return (this.position += length) - length;
  }
}

/** Reads a record's value. `kind` is the 3-bit value type stored with the key's suffix length. */
export type ReadValue<T> = (cursor: RecordCursor, kind: number, key: string) => T;

/**
 * Yields a block's records, from the first whose key is >= `from`. Keys are latin1 byte strings.
 *
 * @param start The offset of the first record in `block`.
 */
export function* recordsOf<T>(
  block: Buffer,
  start: number,
  from: string,
  readValue: ReadValue<T>,
): Generator<[string, T]> {
  const restarts = block.readUInt16BE(block.length - 2);
  const end = block.length - 2 - RESTART_LENGTH * restarts;
  if (restarts === 0 || end <= start) throw new MalformedData('a block has a bad number of restart points');
  const restartAt = (index: number): RecordCursor => {
    const offset = block.readUIntBE(end + RESTART_LENGTH * index, RESTART_LENGTH);
    if (offset < start || offset >= end) throw new MalformedData('a restart point lies outside its block');
    return new RecordCursor(block, offset, end);
  };

  // A restart point stores its full key. Binary-search for the last one <= `from`.
  let [low, high] = [0, restarts];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (readKey(restartAt(middle), '').key <= from) low = middle;
    else high = middle;
  }
  const cursor = low === 0 ? new RecordCursor(block, start, end) : restartAt(low);
  for (let previous = ''; cursor.position < end;) {
    const { key, kind } = readKey(cursor, previous);
    if (key <= previous) throw new MalformedData('the records are out of order');
    const value = readValue(cursor, kind, key);
    if (key >= from) yield [key, value];
    previous = key;
  }
}

function readKey(cursor: RecordCursor, previous: string): { key: string; kind: number } {
  const shared = cursor.distance();
  if (shared > previous.length) throw new MalformedData('a key shares more with the one before than that has');
  const lengthAndKind = cursor.distance();
  const suffix = cursor.text(Math.floor(lengthAndKind / 8), 'latin1');
  return { key: previous.slice(0, shared) + suffix, kind: lengthAndKind % 8 };
}
