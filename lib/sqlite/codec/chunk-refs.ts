import { ByteCursor } from '../../../streams/bytes/varint.js';
import { MalformedData } from '../../../streams/errors.js';
import { isBytes } from '../../../streams/realms.js';

/** Seven bits per byte, for values up to 2^53. */
const MAX_VARINT_LENGTH = 8;

/** Encodes the `chunk_refs` column as varints: the first rowid, then the zigzag-encoded delta to each next one. */
export function encodeChunkRefs(rowids: ArrayLike<number>): Buffer {
  const bytes = Buffer.allocUnsafe(rowids.length * MAX_VARINT_LENGTH);
  let length = 0;
  for (let at = 0; at < rowids.length; at++) {
    const delta = rowids[at]! - (rowids[at - 1] ?? 0);
    let value = at === 0 ? delta : delta < 0 ? -2 * delta - 1 : 2 * delta;
    for (; value >= 128; value = Math.floor(value / 128)) bytes[length++] = 128 + (value % 128);
    bytes[length++] = value;
  }
  return bytes.subarray(0, length);
}

export function decodeChunkRefs(bytes: unknown): number[] {
  if (!isBytes(bytes)) throw new MalformedData('the row has neither data nor a list of chunks');
  const cursor = new ByteCursor(bytes, 0, bytes.length);
  const rowids: number[] = [];
  for (let rowid = 0; cursor.position < cursor.end; rowids.push(rowid)) {
    const value = cursor.size();
    rowid += rowids.length === 0 ? value : value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
  return rowids;
}
