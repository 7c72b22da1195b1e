import type { Span } from '../../../streams/bytes/bytes.js';

/** The words in front of a record's bytes. */
const STEP = 0;
const KIND = 1;
const SIZE = 2;
const HEADER_LENGTH = 16;

/** The places in `RingMemory.marks`, each in a cache line of its own. */
const WRITTEN = 0;
const FREED = 16;
const MARKS_LENGTH = 128;

/** Stands for the step of a record that only fills the end of the ring. */
const FILLER = -1;
/** A writer that has waited this long has a reader that needs no help, or none at all. */
const PATIENCE_MILLISECONDS = 1000;
const NAP_MILLISECONDS = 20;

export interface RingMemory {
  readonly bytes: SharedArrayBuffer;
  readonly marks: Int32Array;
}

export interface RingRecord extends Span {
  readonly kind: number;
}

/** Numbered records on their way from one thread to another. Only the writer ever waits. */
export class Ring {
  readonly #bytes: Buffer;
  readonly #words: Int32Array;
  readonly #marks: Int32Array;
  /** Where this side writes or reads next. */
  #next = 0;
  /** The reader's last sight of `WRITTEN`, and what it last put in `FREED`. */
  #written = 0;
  #freed = 0;

  constructor({ bytes, marks }: RingMemory) {
    this.#bytes = Buffer.from(bytes);
    this.#words = new Int32Array(bytes);
    this.#marks = marks;
  }

  /** @param bytes Those of an earlier ring that neither side uses any more. */
  static allocate(capacity: number, bytes: SharedArrayBuffer = new SharedArrayBuffer(aligned(capacity))): RingMemory {
    return { bytes, marks: new Int32Array(new SharedArrayBuffer(MARKS_LENGTH)) };
  }

  get maxRecordSize(): number {
    return this.#bytes.length / 4 - 2 * HEADER_LENGTH;
  }

  /** Waits for room. Returns false if none came, or if `isWanted` ceased to hold meanwhile. */
  write(step: number, kind: number, content: Span, isWanted: () => boolean): boolean {
    const length = HEADER_LENGTH + aligned(content.size);
    const rest = this.#bytes.length - this.#next;
    if (!this.#waitForRoom(length <= rest ? length : rest + length, isWanted)) return false;
    if (length > rest) this.#begin(FILLER, 0, rest - HEADER_LENGTH);
    copyShared(content, this.#bytes, this.#begin(step, kind, content.size));
    Atomics.store(this.#marks, WRITTEN, this.#next);
    return true;
  }

  /** The record of `step`, lent until the next call, if it has been written. Those of earlier steps are dropped. */
  read(step: number): RingRecord | undefined {
    const words = this.#words;
    for (;;) {
      if (this.#distance(this.#freed, this.#next) > this.#bytes.length / 8) this.wakeWriter();
      if (this.#next === this.#written && this.#next === (this.#written = Atomics.load(this.#marks, WRITTEN))) return;
      const header = this.#next / 4;
      if (words[header + STEP]! > step) return;
      const size = words[header + SIZE]!;
      const start = this.#pass(size);
      if (words[header + STEP] === step) return { bytes: this.#bytes, start, size, kind: words[header + KIND]! };
    }
  }

  /** Frees all that has been read. */
  wakeWriter(): void {
    Atomics.store(this.#marks, FREED, (this.#freed = this.#next));
    Atomics.notify(this.#marks, FREED);
  }

  #waitForRoom(length: number, isWanted: () => boolean): boolean {
    for (let waited = 0; waited < PATIENCE_MILLISECONDS && isWanted(); waited += NAP_MILLISECONDS) {
      const freed = Atomics.load(this.#marks, FREED);
      // A ring that was quite full would look empty.
      if (this.#distance(freed, this.#next) + length < this.#bytes.length) return true;
      Atomics.wait(this.#marks, FREED, freed, NAP_MILLISECONDS);
    }
    return false;
  }

  /** Writes a header, and returns where the bytes go. */
  #begin(step: number, kind: number, size: number): number {
    const header = this.#next / 4;
    this.#words[header + STEP] = step;
    this.#words[header + KIND] = kind;
    this.#words[header + SIZE] = size;
    return this.#pass(size);
  }

  /** Moves past a record, and returns where its bytes begin. */
  #pass(size: number): number {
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

/** Copies into or out of shared memory, where `set` goes a byte or a word at a time and `fill` is up to 17 times faster. */
export function copyShared({ bytes, start, size }: Span, target: Buffer, at: number): void {
  if (size > 96) target.fill(new Uint8Array(bytes.buffer, bytes.byteOffset + start, size), at, at + size);
  else for (let i = 0; i < size; i++) target[at + i] = bytes[start + i]!;
}
