// Inputs are written without the library, so that its bugs cannot affect them. Git reads each before it is timed.

const KINDS = { commit: 1, tree: 2, blob: 3, tag: 4 };
const OFFSET_DELTA = 6;
const INDEX_SIGNATURE = 0xff744f63;

export type ObjectType = keyof typeof KINDS;

export function packHeader(count: number): Buffer {
  return Buffer.concat([Buffer.from('PACK'), bigEndian([2, count])]);
}

/** The header of a whole object or, with the distance back to its base, of a delta. */
export function entryHeader(size: number, distance?: number, type: ObjectType = 'blob'): Buffer {
  const kind = distance === undefined ? KINDS[type] : OFFSET_DELTA;
  const header = varint(Math.floor(size / 16) * 128 + kind * 16 + (size % 16));
  const link: number[] = [];
  for (let rest = distance ?? -1; rest >= 0; rest = Math.floor(rest / 128) - 1) {
    link.unshift((rest % 128) + (link.length > 0 ? 128 : 0));
  }
  return Buffer.from([...header, ...link]);
}

export function deltaHeader(baseSize: number, resultSize: number): number[] {
  return [...varint(baseSize), ...varint(resultSize)];
}

export function copyInstruction(offset: number, length: number): number[] {
  const bytes = [0x80];
  for (let field = 0; field < 7; field++) {
    const byte = (field < 4 ? offset >>> (8 * field) : length >>> (8 * (field - 4))) & 0xff;
    if (byte === 0) continue;
    bytes[0]! |= 1 << field;
    bytes.push(byte);
  }
  return bytes;
}

export interface IndexRecord {
  readonly id: Buffer;
  readonly offset: number;
  readonly crc: number;
}

/** An index, without its own checksum, of a pack under 2 GiB. */
export function indexBody(records: readonly IndexRecord[], packChecksum: Buffer): Buffer {
  const fanout = new Array<number>(256).fill(0);
  for (const { id } of records) fanout[id[0]!]!++;
  for (let byte = 1; byte < 256; byte++) fanout[byte]! += fanout[byte - 1]!;
  const sorted = records.toSorted((a, b) => a.id.compare(b.id));
  return Buffer.concat([
    bigEndian([INDEX_SIGNATURE, 2, ...fanout]),
    ...sorted.map(({ id }) => id),
    bigEndian([...sorted.map(({ crc }) => crc), ...sorted.map(({ offset }) => offset)]),
    packChecksum,
  ]);
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

function bigEndian(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, n) => bytes.writeUInt32BE(value, 4 * n));
  return bytes;
}
