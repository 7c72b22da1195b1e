import { isBytes } from '../realms.js';

/** A run of bytes inside a larger buffer. Cheaper to make than a view, which matters once per delta. */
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

export function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function viewOf(span: Span): Buffer {
  return span.bytes.subarray(span.start, span.start + span.size);
}

/** Gives a Buffer of exactly that size, to be filled. */
export type Allocator = (size: number) => Buffer;

export const allocateNew: Allocator = (size) => Buffer.allocUnsafe(size);

/** An allocator that gives the same memory each time, which saves the page faults and the collection of fresh Buffers. */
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

/** Copies by whichever means is fastest at that length. Runs may overlap only when the copy moves bytes down. */
export function copyBytes(from: Uint8Array, fromStart: number, to: Uint8Array, toStart: number, length: number): void {
  if (from === to && length > 16) {
    to.copyWithin(toStart, fromStart, fromStart + length);
  } else if (length > 48) {
    to.set(new Uint8Array(from.buffer, from.byteOffset + fromStart, length), toStart);
  } else {
    for (let i = 0; i < length; i++) to[toStart + i] = from[fromStart + i]!;
  }
}

/** The pieces of `bytes`, cut so that none is longer than `maxLength` and none is empty. */
export async function* piecesOf(bytes: Bytes, maxLength: number): AsyncGenerator<Uint8Array, void> {
  for await (const piece of isBytes(bytes) ? [bytes] : bytes) {
    for (let at = 0; at < piece.length; at += maxLength) yield piece.subarray(at, at + maxLength);
  }
}
