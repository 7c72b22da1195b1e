import { isBytes } from '../realms.js';

/** A slice of a larger buffer. Cheaper to create than a `subarray`, which matters once per delta. */
export interface Span {
  readonly bytes: Buffer;
  readonly start: number;
  readonly size: number;
}

/** Bytes in one piece or many. */
export type Bytes = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** From `start` up to, and not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const NO_BYTES: Buffer = Buffer.alloc(0);

export function dataViewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function viewOf(span: Span): Buffer {
  return span.bytes.subarray(span.start, span.start + span.size);
}

/** Returns an uninitialized Buffer of exactly `size` bytes. */
export type Allocator = (size: number) => Buffer;

export const allocateNew: Allocator = (size) => Buffer.allocUnsafe(size);

/** An allocator that returns the same memory each time, which avoids page faults and garbage collection. */
export function reusingAllocator(): Allocator {
  let memory = NO_BYTES;
  return (size) => {
    if (size > memory.length) memory = Buffer.allocUnsafeSlow(2 * size);
    return memory.subarray(0, size);
  };
}

export function copyOf(span: Span, allocate: Allocator = allocateNew): Buffer {
  const copy = allocate(span.size);
  copyBytes(span.bytes, span.start, copy, 0, span.size);
  return copy;
}

/** Copies by the fastest method for `length`. The ranges may overlap only when copying to a lower offset. */
export function copyBytes(from: Uint8Array, fromStart: number, to: Uint8Array, toStart: number, length: number): void {
  if (from === to && length > 16) {
    to.copyWithin(toStart, fromStart, fromStart + length);
  } else if (length > 48) {
    to.set(new Uint8Array(from.buffer, from.byteOffset + fromStart, length), toStart);
  } else {
    for (let i = 0; i < length; i++) to[toStart + i] = from[fromStart + i]!;
  }
}

/** Yields `bytes` in non-empty pieces of at most `maxLength`. */
export async function* piecesOf(bytes: Bytes, maxLength: number): AsyncGenerator<Uint8Array, void> {
  for await (const piece of isBytes(bytes) ? [bytes] : bytes) {
    for (let at = 0; at < piece.length; at += maxLength) yield piece.subarray(at, at + maxLength);
  }
}
