import { NO_BYTES } from '../bytes/bytes.js';
import { AlreadyClosed } from '../errors.js';

/** The longest run that `locate` serves. */
export const MAX_LOCATE = 2048;

/**
 * Random access to bytes that never change. Callers keep every run inside `size`.
 * What `locate` and `view` give is lent until the next call on any source of the same database.
 */
export interface ByteSource {
  /** For messages: usually a path. */
  readonly name: string;
  readonly size: number;
  /** The buffer that the last `locate` pointed into. */
  readonly window: Buffer;
  /** Brings a short run into `window` and returns its position there. Allocates nothing. */
  locate(offset: number, length: number): number;
  /** A run of any length. */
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
    // A mapping is undone when the collector takes its Buffer.
    if (this.#pins === 0) this.window = NO_BYTES;
  }
}

/** A run of a source in pieces, each lent until the next. */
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

/** Runs `produce` with the source pinned for as long as its chunks are being taken. */
export async function* whilePinned<T>(source: ByteSource, produce: () => AsyncIterable<T>): AsyncGenerator<T, void> {
  source.pin();
  try {
    yield* produce();
  } finally {
    source.unpin();
  }
}
