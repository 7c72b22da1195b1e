import { NO_BYTES } from '../bytes/bytes.js';
import { AlreadyClosed } from '../errors.js';

/** The maximum `length` for `locate`. */
export const MAX_LOCATE = 2048;

/**
 * Random access to immutable bytes. Callers must keep every range within `size`. `locate` and `view` return borrowed
 * memory, valid only until the next call on any source of the same database.
 */
export interface ByteSource {
  /** For messages: usually a path. */
  readonly name: string;
  readonly size: number;
  /** The buffer that the last `locate` pointed into. */
  readonly window: Buffer;
  /** Loads a short range into `window` and returns its position there. Allocates nothing. */
  locate(offset: number, length: number): number;
  /** Returns a range of any length. */
  view(offset: number, length: number): Buffer;
  /** Fills `target` without blocking, and without disturbing any cache. */
  read(target: Buffer, offset: number): Promise<void>;
  /** Keeps the bytes readable until `unpin`, even if the file is deleted or the source is closed. */
  pin(): void;
  unpin(): void;
  close(): void;
}

/** Bytes that are in memory already, or mapped into it. */
export class BufferSource implements ByteSource {
  readonly name: string;
  readonly size: number;
  window: Buffer;
  #pins = 0;
  #closed = false;

  constructor(name: string, bytes: Buffer) {
    this.name = name;
    this.size = bytes.length;
    this.window = bytes;
  }

  locate(offset: number): number {
    if (this.#closed && this.#pins === 0) throw new AlreadyClosed(`${this.name} is closed`);
    return offset;
  }

  view(offset: number, length: number): Buffer {
    return this.window.subarray(this.locate(offset), offset + length);
  }

  read(target: Buffer, offset: number): Promise<void> {
    target.set(this.view(offset, target.length));
    return Promise.resolve();
  }

  pin(): void {
    this.locate(0);
    this.#pins++;
  }

  unpin(): void {
    this.#pins--;
    if (this.#closed) this.close();
  }

  close(): void {
    this.#closed = true;
    // A memory map is unmapped when its Buffer is garbage-collected.
    if (this.#pins === 0) this.window = NO_BYTES;
  }
}

/** Yields a range of a source in pieces. Each is valid only until the next is requested. */
export async function* readPieces(
  source: Pick<ByteSource, 'read'>,
  start: number,
  end: number,
  pieceSize: number,
): AsyncGenerator<Buffer, void> {
  const buffer = Buffer.allocUnsafe(Math.min(pieceSize, end - start));
  for (let offset = start; offset < end; offset += pieceSize) {
    const piece = buffer.subarray(0, Math.min(pieceSize, end - offset));
    await source.read(piece, offset);
    yield piece;
  }
}

/** Keeps the source pinned while the chunks of `produce` are being iterated. */
export async function* whilePinned<T>(source: ByteSource, produce: () => AsyncIterable<T>): AsyncGenerator<T, void> {
  source.pin();
  try {
    yield* produce();
  } finally {
    source.unpin();
  }
}
