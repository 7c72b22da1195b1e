import type { Block } from './blocks.js';
import { endOfLine } from './matcher.js';
import { NEWLINE } from './regex/characters.js';

export interface Line {
  /** From 1. */
  readonly number: number;
  /** Where it begins in the blob. */
  readonly offset: number;
  /** Without its newline; `undefined` if it is too long to hold. */
  readonly bytes: Buffer | undefined;
}

/**
 * Reads a blob a second time, forwards only, some way behind the search. That supplies any amount of context, and lines
 * of any length, with nothing kept in memory for them.
 */
export class LineReader {
  readonly #blocks: AsyncGenerator<Block, void>;
  #block: Block | undefined;
  #at = 0;
  /** Of the line at `#at`. */
  #number = 1;

  constructor(blocks: AsyncGenerator<Block, void>) {
    this.#blocks = blocks;
  }

  /** Moves to the start of a line. Returns `undefined` if the blob has ended before it. */
  async lineAt(number: number): Promise<Line | undefined> {
    for (let block; (block = this.#current ?? (await this.#nextBlock()));) {
      const { bytes, offset, kind } = block;
      while (this.#number < number && this.#at < bytes.length) {
        this.#at = endOfLine(bytes, this.#at) + 1;
        if (kind !== 'piece') this.#number++;
      }
      if (this.#at >= bytes.length) continue;
      const line = kind === 'lines' ? bytes.subarray(this.#at, endOfLine(bytes, this.#at)) : undefined;
      return { number, offset: offset + this.#at, bytes: line };
    }
    return undefined;
  }

  /** Yields a long line, without its newline. */
  async *piecesOf(number: number): AsyncGenerator<Buffer, void> {
    await this.lineAt(number);
    for (let block; this.#number === number && (block = this.#current ?? (await this.#nextBlock()));) {
      const { bytes, kind } = block;
      this.#at = bytes.length;
      if (kind !== 'piece') this.#number++;
      yield bytes.at(-1) === NEWLINE ? bytes.subarray(0, -1) : bytes;
    }
  }

  async close(): Promise<void> {
    await this.#blocks.return();
  }

  get #current(): Block | undefined {
    return this.#block && this.#at < this.#block.bytes.length ? this.#block : undefined;
  }

  async #nextBlock(): Promise<Block | undefined> {
    this.#at = 0;
    return (this.#block = (await this.#blocks.next()).value ?? undefined);
  }
}
