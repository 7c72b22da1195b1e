import { crc32 } from 'node:zlib';
import { copyBytes, KiB } from '../../../streams/bytes/bytes.js';
import type { Hash } from '../../../streams/platform/hash.js';

const CHUNK_SIZE = 128 * KiB;

/** Receives the next chunk of a pack and owns it, unless `borrows` is set. Resolves when it is ready for another. */
export interface ChunkSink {
  (chunk: Buffer): Promise<void> | void;
  /** The sink does not keep a chunk after it resolves, so the buffer can be reused. */
  readonly borrows?: boolean;
}

export function borrowing(sink: (chunk: Buffer) => void): ChunkSink {
  return Object.assign(sink, { borrows: true });
}

/**
 * Buffers a pack's bytes into chunks, and computes its checksum and CRCs.
 * Use as `output.append(…); if (output.isFull) await output.drain()`.
 */
export class PackOutput {
  /** Bytes so far. */
  size = 0;
  readonly #sink: ChunkSink;
  readonly #hash: Hash;
  readonly #keepsCrc: boolean;
  readonly #full: Buffer[] = [];
  #chunk: Buffer = Buffer.allocUnsafeSlow(CHUNK_SIZE);
  #spare: Buffer | undefined;
  #used = 0;
  #crc = 0;
  #crcFrom = 0;

  constructor(sink: ChunkSink, hash: Hash, keepsCrc: boolean) {
    this.#sink = sink;
    this.#hash = hash;
    this.#keepsCrc = keepsCrc;
  }

  get isFull(): boolean {
    return this.#full.length > 0;
  }

  append(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.size += end - start;
    while (start < end) {
      const length = Math.min(end - start, CHUNK_SIZE - this.#used);
      copyBytes(bytes, start, this.#chunk, this.#used, length);
      start += length;
      this.#used += length;
      if (this.#used < CHUNK_SIZE) return;
      this.#updateCrc();
      this.#full.push(this.#chunk);
      this.#chunk = this.#spare ?? Buffer.allocUnsafeSlow(CHUNK_SIZE);
      this.#spare = undefined;
      this.#used = this.#crcFrom = 0;
    }
  }

  async appendAll(pieces: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
    for await (const piece of pieces) {
      this.append(piece);
      await this.drain();
    }
  }

  /** Returns the CRC-32 of the bytes appended since the last call, or 0 without `keepsCrc`. */
  takeCrc(): number {
    this.#updateCrc();
    const crc = this.#crc;
    this.#crc = 0;
    return crc;
  }

  async drain(): Promise<void> {
    for (const chunk of this.#full.splice(0)) {
      this.#hash.update(chunk);
      await this.#sink(chunk);
      if (this.#sink.borrows) this.#spare = chunk;
    }
  }

  /** Flushes the remaining bytes and the trailer checksum, and returns the checksum. */
  async finish(): Promise<Buffer> {
    await this.drain();
    const rest = this.#chunk.subarray(0, this.#used);
    const checksum = this.#hash.update(rest).digest();
    this.size += checksum.length;
    await this.#sink(Buffer.concat([rest, checksum]));
    return checksum;
  }

  #updateCrc(): void {
    // Given an empty input, Node's `crc32` returns the initial value instead of the running one.
    if (this.#keepsCrc && this.#crcFrom < this.#used) {
      this.#crc = crc32(this.#chunk.subarray(this.#crcFrom, this.#used), this.#crc);
    }
    this.#crcFrom = this.#used;
  }
}
