import type { Span } from '../../../streams/bytes/bytes.js';

/** Indexes of the 32-bit words in a record's header. */
const STEP = 0;
const KIND = 1;
const SIZE = 2;
const HEADER_LENGTH = 16;

/** Indexes into `RingMemory.marks`, the write and free offsets. Each has its own cache line. */
const WRITTEN = 0;
const FREED = 16;
const MARKS_LENGTH = 128;

/** The step number of a record that only pads the end of the ring. */
const PADDING = -1;
/** The writer gives up after waiting this long: the reader is gone, or too slow to need read-ahead. */
const WRITE_TIMEOUT_MILLISECONDS = 1000;
const POLL_MILLISECONDS = 20;

export interface RingMemory {
  readonly bytes: SharedArrayBuffer;
  readonly marks: Int32Array;
}

export interface RingRecord extends Span {
  readonly kind: number;
}

/** A single-producer, single-consumer ring buffer of numbered records, in shared memory. Only the writer blocks. */
export class Ring {
  readonly #bytes: Buffer;
  readonly #words: Int32Array;
  readonly #marks: Int32Array;
  /** Where this side writes or reads next. */
  #next = 0;
  /** The reader's last loaded value of `WRITTEN`, and its last stored value of `FREED`. */
  #written = 0;
  #freed = 0;

  constructor({ bytes, marks }: RingMemory) {
    this.#bytes = Buffer.from(bytes);
    this.#words = new Int32Array(bytes);
    this.#marks = marks;
  }

  /** @param bytes The buffer of an earlier ring to reuse. Neither thread may still be using it. */
  static allocate(capacity: number, bytes: SharedArrayBuffer = new SharedArrayBuffer(aligned(capacity))): RingMemory {
    return { bytes, marks: new Int32Array(new SharedArrayBuffer(MARKS_LENGTH)) };
  }

  get maxRecordSize(): number {
    return this.#bytes.length / 4 - 2 * HEADER_LENGTH;
  }

  /** Blocks until there is space. Returns false on timeout, or once `isRunning` returns false. */
  write(step: number, kind: number, content: Span, isRunning: () => boolean): boolean {
    const length = HEADER_LENGTH + aligned(content.size);
    const rest = this.#bytes.length - this.#next;
    if (!this.#waitForSpace(length <= rest ? length : rest + length, isRunning)) return false;
    if (length > rest) this.#writeHeader(PADDING, 0, rest - HEADER_LENGTH);
    copyShared(content, this.#bytes, this.#writeHeader(step, kind, content.size));
    Atomics.store(this.#marks, WRITTEN, this.#next);
    return true;
  }

  /** Returns the record for `step` if it is written, valid until the next call. Earlier records are dropped. */
  read(step: number): RingRecord | undefined {
    const words = this.#words;
    for (;;) {
      if (this.#distance(this.#freed, this.#next) > this.#bytes.length / 8) this.wakeWriter();
      if (this.#next === this.#written && this.#next === (this.#written = Atomics.load(this.#marks, WRITTEN))) return;
      const header = this.#next / 4;
      if (words[header + STEP]! > step) return;
      const size = words[header + SIZE]!;
      const start = this.#advance(size);
      if (words[header + STEP] === step) return { bytes: this.#bytes, start, size, kind: words[header + KIND]! };
    }
  }

  /** Frees the space of all records read so far, and notifies the writer. */
  wakeWriter(): void {
    Atomics.store(this.#marks, FREED, (this.#freed = this.#next));
    Atomics.notify(this.#marks, FREED);
  }

  #waitForSpace(length: number, isRunning: () => boolean): boolean {
    for (let waited = 0; waited < WRITE_TIMEOUT_MILLISECONDS && isRunning(); waited += POLL_MILLISECONDS) {
      const freed = Atomics.load(this.#marks, FREED);
      // Strictly less, since a completely full ring would look empty.
      if (this.#distance(freed, this.#next) + length < this.#bytes.length) return true;
      Atomics.wait(this.#marks, FREED, freed, POLL_MILLISECONDS);
    }
    return false;
  }

  /** Returns the offset for the record's content. */
  #writeHeader(step: number, kind: number, size: number): number {
    const header = this.#next / 4;
    this.#words[header + STEP] = step;
    this.#words[header + KIND] = kind;
    this.#words[header + SIZE] = size;
    return this.#advance(size);
  }

  /** Moves past a record, and returns the offset of its content. */
  #advance(size: number): number {
    const start = this.#next + HEADER_LENGTH;
    this.#next = (start + aligned(size)) % this.#bytes.length;
    return start;
  }

  #distance(from: number, to: number): number {
    return to >= from ? to - from : to + this.#bytes.length - from;
  }
}

function aligned(size: number): number {
  return Math.ceil(size / HEADER_LENGTH) * HEADER_LENGTH;
}

/** Copies to or from shared memory, where `set` copies by byte or word and `fill` is up to 17 times faster. */
export function copyShared({ bytes, start, size }: Span, target: Buffer, at: number): void {
  if (size > 96) target.fill(new Uint8Array(bytes.buffer, bytes.byteOffset + start, size), at, at + size);
  else for (let i = 0; i < size; i++) target[at + i] = bytes[start + i]!;
}
