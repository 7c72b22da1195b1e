import type { Hash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { copyBytes, KiB } from '../../../streams/bytes/bytes.js';

const CHUNK_SIZE = 128 * KiB;

/** Takes the next chunk of a pack for good, and settles when it is ready for another. */
export interface ChunkSink {
  (chunk: Buffer): Promise<void> | void;
  /** It has done with a chunk once it settles, so the memory can serve again. */
  readonly borrows?: boolean;
}

export function borrowing(sink: (chunk: Buffer) => void): ChunkSink {
  return Object.assign(sink, { borrows: true });
}

/** Gathers a pack's bytes into chunks, and sums them. Use as `output.append(…); if (output.isFull) await output.drain()`. */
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

  /** The CRC-32 of the bytes since the last call; 0 unless CRCs are kept. */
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

  /** Sends the rest and the checksum, and returns the checksum. */
  async finish(): Promise<Buffer> {
    await this.drain();
    const rest = this.#chunk.subarray(0, this.#used);
    const checksum = this.#hash.update(rest).digest();
    this.size += checksum.length;
    await this.#sink(Buffer.concat([rest, checksum]));
    return checksum;
  }

  #updateCrc(): void {
    // Node takes an empty input as a request for the initial value.
    if (this.#keepsCrc && this.#crcFrom < this.#used) {
      this.#crc = crc32(this.#chunk.subarray(this.#crcFrom, this.#used), this.#crc);
    }
    this.#crcFrom = this.#used;
  }
}
