import { MalformedData } from '../errors.js';

/** Bounds zero padding in a size. Git reads at most twenty bytes for the two sizes in a delta header. */
const MAX_SCALE = 128 ** 18;

/** Reads git's varints (gitformat-pack). It multiplies instead of shifting, since values exceed 32 bits. */
export class ByteCursor {
  readonly bytes: Uint8Array;
  position: number;
  readonly end: number;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.bytes = bytes;
    this.position = start;
    this.end = end;
  }

  byte(): number {
    if (this.position >= this.end) throw new MalformedData('a header or instruction is cut short');
    return this.bytes[this.position++]!;
  }

  /** The size encoding: 7 bits per byte, little-endian. Continues a number whose bits below `scale` are in `value`. */
  size(value = 0, scale = 1): number {
    for (let byte = 0x80; byte & 0x80; scale *= 128) {
      byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (value > Number.MAX_SAFE_INTEGER || scale > MAX_SCALE) throw tooLarge();
    }
    return value;
  }

  /** The offset encoding of OFS_DELTA: 7 bits per byte, big-endian, plus one per step so that encodings are unique. */
  distance(): number {
    let byte = this.byte();
    let value = byte & 0x7f;
    while (byte & 0x80) {
      byte = this.byte();
      value = (value + 1) * 128 + (byte & 0x7f);
      if (value > Number.MAX_SAFE_INTEGER) throw tooLarge();
    }
    return value;
  }
}

function tooLarge(): MalformedData {
  return new MalformedData('a size or offset is 2^53 or more');
}
