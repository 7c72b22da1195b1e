import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { type ByteRange, KiB } from '../../../streams/bytes/bytes.js';
import { tooLong, tooShort } from '../../../streams/zlib/inflate.js';
import { BadObject } from '../../object/errors.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { bytesOf } from '../db/connection.js';
import { headerOf, type RowReader } from './row-reader.js';

/** Small chunks are joined up to about this size. */
const PIECE_SIZE = 64 * KiB;

/**
 * A range of an object, from the chunks that it touches. Each step is a short transaction of its own, so a slow
 * consumer holds nothing in the file.
 */
export async function* readRange(
  rows: RowReader,
  binsha: Buffer,
  range: ByteRange,
  signal: AbortSignal,
): AsyncGenerator<Buffer, void> {
  const cursor = new ChunkCursor(rows, binsha);
  for (let position = range.start; position < range.end;) {
    await pace(signal);
    const piece = cursor.read(position, range.end);
    for (let at = 0; at < piece.length; at += 4 * PIECE_SIZE) yield piece.subarray(at, at + 4 * PIECE_SIZE);
    position += piece.length;
  }
}

class ChunkCursor {
  readonly #rows: RowReader;
  readonly #binsha: Buffer;
  #version: string | undefined;
  #chunkRefs: Buffer | undefined;
  #rowids: number[] = [];
  #size = 0;
  /** The next chunk, and where in the object it begins. */
  #index = 0;
  #offset = 0;

  constructor(rows: RowReader, binsha: Buffer) {
    this.#rows = rows;
    this.#binsha = binsha;
  }

  /** Some of the bytes from `start` to `end`; none while it is still on its way to `start`. */
  read(start: number, end: number): Buffer {
    let attempts = 0;
    return this.#rows.read(this.#binsha, () => {
      // An attempt that is repeated has moved the cursor by data that cannot be trusted.
      if (attempts++ > 0) this.#version = this.#chunkRefs = undefined;
      return this.#step(start, end);
    });
  }

  #step(start: number, end: number): Buffer {
    const inline = this.#version === this.#rows.version ? undefined : this.#load();
    if (inline) return inline.subarray(start, end);
    for (let steps = 0; this.#offset < start; steps++) {
      if (steps === STEPS_PER_PACE) return Buffer.alloc(0);
      const size = this.#rows.sizeOfChunk(this.#nextRowid());
      if (this.#offset + size > start) break;
      this.#advance(size);
    }
    const first = this.#offset;
    const chunks: Buffer[] = [];
    while (this.#offset < Math.min(end, start + PIECE_SIZE)) {
      chunks.push(this.#rows.chunk(this.#nextRowid()));
      this.#advance(chunks.at(-1)!.length);
    }
    return (chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)).subarray(start - first, end - first);
  }

  /** Another writer may have pruned the object, or stored it anew. Gives the content of one that has no chunks. */
  #load(): Buffer | undefined {
    const row = this.#rows.contentRow(this.#binsha, Number.MAX_SAFE_INTEGER);
    if (!row) throw new BadObject(this.#binsha.toString('hex'));
    const [type, size, , chunkRefs, data] = row;
    if (data !== null) return this.#rows.content(row, Infinity).data;
    this.#version = this.#rows.version;
    if (this.#chunkRefs?.equals(bytesOf(chunkRefs))) return undefined;
    this.#size = headerOf(type, size).size;
    this.#rowids = decodeChunkRefs(chunkRefs);
    this.#chunkRefs = bytesOf(chunkRefs);
    this.#index = this.#offset = 0;
    return undefined;
  }

  #nextRowid(): number {
    const rowid = this.#rowids[this.#index];
    if (rowid === undefined) throw tooShort(this.#offset, this.#size);
    return rowid;
  }

  #advance(size: number): void {
    this.#offset += size;
    const hasMore = ++this.#index < this.#rowids.length;
    if (this.#offset > this.#size || (this.#offset === this.#size && hasMore)) throw tooLong(this.#size);
  }
}
