import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { type ByteRange, KiB } from '../../../streams/bytes/bytes.js';
import { tooLong, tooShort } from '../../../streams/zlib/inflate.js';
import { BadObject } from '../../object/errors.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { bytesOf } from '../db/connection.js';
import { headerOf, type RowReader } from './row-reader.js';

/** Small chunks are concatenated up to about this size. */
const PIECE_SIZE = 64 * KiB;

/**
 * Streams a byte range of an object, reading only the chunks that overlap it. Each step is its own short transaction,
 * so a slow consumer holds no lock or snapshot.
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
  /** The index of the next chunk, and its offset in the object. */
  #index = 0;
  #offset = 0;

  constructor(rows: RowReader, binsha: Buffer) {
    this.#rows = rows;
    this.#binsha = binsha;
  }

  /** Returns the next bytes from `start`, up to `end`. The buffer is empty while the cursor is still seeking. */
  read(start: number, end: number): Buffer {
    let attempts = 0;
    return this.#rows.read(this.#binsha, () => {
      // On a retry, reset the cursor: the failed attempt may have moved it using inconsistent data.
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

  /** Reloads the row, which another writer may have pruned or rewritten. Returns the content if it is stored inline. */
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
