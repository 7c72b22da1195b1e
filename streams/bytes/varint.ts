import { MalformedData } from '../errors.js';

/** Zeros may pad a size. Git looks no further than twenty bytes for the two that begin a delta. */
const MAX_SCALE = 128 ** 18;

/** Reads git's variable-length numbers. Arithmetic, not shifts: they run past 32 bits. */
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

  /** Seven bits a byte, lowest first, continuing a number whose bits below `scale` are in `value`. */
  size(value = 0, scale = 1): number {
    for (let byte = 0x80; byte & 0x80; scale *= 128) {
      byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (value > Number.MAX_SAFE_INTEGER || scale > MAX_SCALE) throw tooLarge();
    }
    return value;
  }

  /** Seven bits a byte, highest first, with one added at each step so that no number has two spellings. */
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
