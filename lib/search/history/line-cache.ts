import type { GrepLine } from '../grep/options.js';

/** The heap that each of these takes, besides the bytes of a text. */
const BLOB_SIZE = 150;
const LINE_SIZE = 80;
const TEXT_SIZE = 150;

export interface LineText {
  /** Of the whole line. Lines with the same hash count as the same line. */
  readonly hash: string;
  /** `rawLine` as a byte string. */
  readonly bytes: string;
}

export type HashedLine = LineText & Omit<GrepLine, 'line' | 'rawLine'>;

/** Keeps the matching lines of blobs. Versions of a file mostly have the same ones, so each text is kept once. */
export class LineCache {
  readonly #capacity: number;
  readonly #blobs = new Map<string, readonly HashedLine[]>();
  readonly #texts = new Map<string, LineText>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  linesOf(hexsha: string): readonly HashedLine[] | undefined {
    return this.#blobs.get(hexsha);
  }

  /** @param hashOf Is called only for a new text. */
  textOf(bytes: string, hashOf: () => string): LineText {
    let text = this.#texts.get(bytes);
    if (!text) {
      this.#makeRoom(TEXT_SIZE + bytes.length);
      this.#texts.set(bytes, (text = { hash: hashOf(), bytes }));
    }
    return text;
  }

  /** Returns a function to call with each line of a blob, and one to call after the last. Too many are not kept. */
  recorderFor(hexsha: string): { add(line: HashedLine): void; finish(): void } {
    const lines: HashedLine[] = [];
    let [size, sizeWithTexts] = [BLOB_SIZE, BLOB_SIZE];
    return {
      add: (line) => {
        size += LINE_SIZE + (line.isTruncated ? TEXT_SIZE + line.bytes.length : 0);
        if ((sizeWithTexts += LINE_SIZE + TEXT_SIZE + line.bytes.length) <= this.#capacity / 2) lines.push(line);
      },
      finish: () => {
        if (sizeWithTexts > this.#capacity / 2) return;
        this.#makeRoom(size);
        this.#blobs.set(hexsha, lines);
      },
    };
  }

  #makeRoom(size: number): void {
    if ((this.#size += size) <= this.#capacity) return;
    this.#blobs.clear();
    this.#texts.clear();
    this.#size = size;
  }
}
