// The browser build imports this wherever the source names the global `Buffer`. No global is set.
import { ByteArray, toBytes } from './byte-array.js';
import type { Encoding } from './encodings.js';

const allocate = (size: number): ByteArray => new ByteArray(size);

function from(value: string | ArrayLike<number> | ArrayBuffer, second?: Encoding | number, length?: number): ByteArray {
  if (typeof value !== 'string') return new ByteArray(value as ArrayBuffer, second as number, length);
  const bytes = toBytes(value, second as Encoding);
  // Asking a short array for its `buffer` would move it off the heap, which costs more than a copy.
  return bytes.length <= 64 ? new ByteArray(bytes) : new ByteArray(bytes.buffer as ArrayBuffer, 0, bytes.length);
}

function concat(parts: readonly Uint8Array[], size = parts.reduce((sum, part) => sum + part.length, 0)): ByteArray {
  const whole = allocate(size);
  let filled = 0;
  for (const part of parts) filled += ByteArray.prototype.copy.call(part, whole, filled);
  return whole;
}

export const Buffer = {
  alloc: (size: number, fill?: number | string | Uint8Array) => (fill ? allocate(size).fill(fill) : allocate(size)),
  // Nothing is pooled, so a user may transfer what they own to a worker.
  allocUnsafe: allocate,
  allocUnsafeSlow: allocate,
  byteLength: (value: string | Uint8Array, encoding?: Encoding) => toBytes(value, encoding).length,
  compare: (one: Uint8Array, other: Uint8Array) => ByteArray.prototype.compare.call(one, other),
  concat,
  from,
  isBuffer: (value: unknown) => value instanceof ByteArray,
  of: (...bytes: number[]) => new ByteArray(bytes),
};
