import { decode, encode, type Encoding } from './encodings.js';

type Needle = number | string | Uint8Array;

/** A Uint8Array with those methods of Node's Buffer that the library calls. The build refuses a call of any other. */
export class ByteArray extends Uint8Array {
  override toString(encoding: Encoding = 'utf8', start = 0, end = this.length): string {
    const isWhole = start <= 0 && end >= this.length;
    return decode(isWhole ? this : this.subarray(Math.max(start, 0), Math.max(end, 0)), encoding);
  }

  equals(other: Uint8Array): boolean {
    return this.length === other.length && this.compare(other) === 0;
  }

  compare(other: Uint8Array, otherStart = 0, otherEnd = other.length, start = 0, end = this.length): number {
    const [length, otherLength] = [Math.max(end - start, 0), Math.max(otherEnd - otherStart, 0)];
    for (let at = 0, common = Math.min(length, otherLength); at < common; at++) {
      const difference = this[start + at]! - other[otherStart + at]!;
      if (difference !== 0) return Math.sign(difference);
    }
    return Math.sign(length - otherLength);
  }

  copy(target: Uint8Array, targetStart = 0, start = 0, end = this.length): number {
    const length = Math.min(Math.min(end, this.length) - start, target.length - targetStart);
    if (length <= 0) return 0;
    target.set(length === this.length ? this : this.subarray(start, start + length), targetStart);
    return length;
  }

  /** The arguments after `text` are an offset, a length and an encoding, of which any tail of numbers may be absent. */
  write(text: string, ...rest: (number | Encoding)[]): number {
    const encoding = typeof rest.at(-1) === 'string' ? (rest.pop() as Encoding) : 'utf8';
    const [start = 0, length = this.length] = rest as number[];
    const target = this.subarray(start, start + length);
    if (encoding === 'utf8') return new TextEncoder().encodeInto(text, target).written;
    const bytes = encode(text, encoding).subarray(0, target.length);
    target.set(bytes);
    return bytes.length;
  }

  override fill(value: Needle, start = 0, end = this.length): this {
    if (typeof value === 'number') return super.fill(value, start, end);
    const pattern = toBytes(value);
    for (let at = start; at < end; at += pattern.length || end) this.set(pattern.subarray(0, end - at), at);
    return this;
  }

  override indexOf(needle: Needle, from = 0, encoding?: Encoding): number {
    if (typeof needle === 'number') return super.indexOf(needle, from);
    const bytes = toBytes(needle, encoding);
    let at = from < 0 ? Math.max(this.length + from, 0) : from;
    if (bytes.length === 0) return Math.min(at, this.length);
    for (; (at = super.indexOf(bytes[0]!, at)) >= 0; at++) if (this.#hasAt(at, bytes)) return at;
    return -1;
  }

  override lastIndexOf(needle: Needle, from = this.length, encoding?: Encoding): number {
    if (typeof needle === 'number') return super.lastIndexOf(needle, from);
    const bytes = toBytes(needle, encoding);
    let at = Math.min(from < 0 ? this.length + from : from, this.length - bytes.length);
    while (at >= 0 && !this.#hasAt(at, bytes)) at--;
    return Math.max(at, bytes.length === 0 ? 0 : -1);
  }

  override includes(needle: Needle, from?: number, encoding?: Encoding): boolean {
    return this.indexOf(needle, from, encoding) >= 0;
  }

  readUIntBE(offset: number, length: number): number {
    this.#checkRange(offset, length);
    let value = 0;
    for (let at = offset; at < offset + length; at++) value = value * 256 + this[at]!;
    return value;
  }

  readUInt16BE(offset = 0): number {
    return this.readUIntBE(offset, 2);
  }

  readInt16BE(offset = 0): number {
    return (this.readUIntBE(offset, 2) << 16) >> 16;
  }

  readUInt32BE(offset = 0): number {
    return this.readUIntBE(offset, 4);
  }

  readBigUInt64BE(offset = 0): bigint {
    return (BigInt(this.readUIntBE(offset, 4)) << 32n) + BigInt(this.readUIntBE(offset + 4, 4));
  }

  writeUIntBE(value: number, offset: number, length: number): number {
    this.#checkRange(offset, length);
    for (let at = offset + length - 1; at >= offset; at--, value = Math.floor(value / 256)) this[at] = value % 256;
    return offset + length;
  }

  writeUInt32BE(value: number, offset = 0): number {
    return this.writeUIntBE(value, offset, 4);
  }

  #hasAt(at: number, bytes: Uint8Array): boolean {
    let length = 0;
    while (length < bytes.length && this[at + length] === bytes[length]) length++;
    return length === bytes.length;
  }

  #checkRange(offset: number, length: number): void {
    if (!(offset >= 0 && offset + length <= this.length)) throw new RangeError(`offset ${offset} is out of range`);
  }
}

export function toBytes(value: string | Uint8Array, encoding: Encoding = 'utf8'): Uint8Array {
  return typeof value === 'string' ? encode(value, encoding) : value;
}
