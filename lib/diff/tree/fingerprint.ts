// Git's measure of similarity. A blob is cut after each newline, or after 64 bytes, and each piece is hashed into a
// bucket. Two blobs have in common, in each bucket, the lesser of their byte counts.
import { BINARY_PROBE_SIZE, looksBinary } from '../../../streams/bytes/binary.js';
import { NO_BYTES, reusingAllocator } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { WrongObjectType } from '../../object/read-parsed.js';

/** The scores depend on which pieces collide, so this prime and the hash have to be git's. */
const BUCKET_COUNT = 107_927;
const MAX_PIECE_LENGTH = 64;
const CR = 0x0d;
const LF = 0x0a;

/** The buckets that a blob fills, and its bytes in each. It is at most 1.3 MB, however large the blob. */
export interface Fingerprint {
  readonly buckets: Int32Array;
  readonly counts: Float64Array;
}

/** Counts the pieces of one blob at a time. */
export class PieceCounter {
  static #spare: WeakRef<PieceCounter> | undefined;

  readonly #counts = new Float64Array(BUCKET_COUNT);
  readonly #filled = new Int32Array(BUCKET_COUNT);
  readonly #allocate = reusingAllocator();
  #filledCount = 0;
  #isText = true;
  /** The unfinished piece: its 64-bit hash, and its length. */
  #low = 0;
  #high = 0;
  #length = 0;

  /** Lends a counter to `work`. One is kept between calls, since a walk needs it for thousands of commits. */
  static async use<T>(work: (counter: PieceCounter) => Promise<T>): Promise<T> {
    const counter = PieceCounter.#spare?.deref() ?? new PieceCounter();
    PieceCounter.#spare = undefined;
    const result = await work(counter);
    PieceCounter.#spare = new WeakRef(counter);
    return result;
  }

  /** Replaces the counts with those of a blob. A large one is streamed. */
  async load(db: ObjectDBR, hexsha: string, signal: AbortSignal | undefined): Promise<void> {
    const blob = await db.readOrStream(Buffer.from(hexsha, 'hex'), signal, this.#allocate);
    if (blob.type !== 'blob') throw new WrongObjectType(blob, 'blob');
    while (this.#filledCount > 0) this.#counts[this.#filled[--this.#filledCount]!] = 0;
    this.#low = this.#high = this.#length = 0;
    if (blob.data) {
      this.#isText = !looksBinary(blob.data);
      this.#add(blob.data, blob.size);
    } else {
      await this.#addStream(blob.stream, blob.size);
    }
    if (this.#length > 0) this.#count(this.#low, this.#high, this.#length);
  }

  fingerprint(): Fingerprint {
    const buckets = this.#filled.slice(0, this.#filledCount);
    const counts = new Float64Array(buckets.length);
    for (let i = 0; i < buckets.length; i++) counts[i] = this.#counts[buckets[i]!]!;
    return { buckets, counts };
  }

  bytesSharedWith({ buckets, counts }: Fingerprint): number {
    const ours = this.#counts;
    let shared = 0;
    for (let i = 0; i < buckets.length; i++) shared += Math.min(counts[i]!, ours[buckets[i]!]!);
    return shared;
  }

  /** Holds back the start until it shows whether this is text, and a last CR until the next byte is known. */
  async #addStream(chunks: AsyncIterable<Buffer>, size: number): Promise<void> {
    let held = NO_BYTES;
    let isProbed = false;
    for await (const chunk of chunks) {
      const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      const isReady: boolean = isProbed || bytes.length >= Math.min(size, BINARY_PROBE_SIZE);
      if (isReady && !isProbed) this.#isText = !looksBinary(bytes);
      isProbed = isReady;
      const end = isReady ? bytes.length - (bytes.at(-1) === CR ? 1 : 0) : 0;
      this.#add(bytes, end);
      held = bytes.subarray(end);
    }
    this.#add(held, held.length);
  }

  #add(bytes: Buffer, end: number): void {
    const isText = this.#isText;
    let low = this.#low;
    let high = this.#high;
    let length = this.#length;
    for (let at = 0; at < end; at++) {
      const byte = bytes[at]!;
      if (byte === CR && isText && at + 1 < end && bytes[at + 1] === LF) continue;
      const carried = low >>> 25;
      low = (((low << 7) ^ (high >>> 25)) + byte) | 0;
      high = (high << 7) ^ carried;
      if (++length < MAX_PIECE_LENGTH && byte !== LF) continue;
      this.#count(low, high, length);
      low = high = length = 0;
    }
    this.#low = low;
    this.#high = high;
    this.#length = length;
  }

  #count(low: number, high: number, length: number): void {
    const bucket = ((low + Math.imul(high, 0x61)) >>> 0) % BUCKET_COUNT;
    if (this.#counts[bucket] === 0) this.#filled[this.#filledCount++] = bucket;
    this.#counts[bucket]! += length;
  }
}
