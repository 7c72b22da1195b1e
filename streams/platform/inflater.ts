import zlib from 'node:zlib';
import { type Deflated, translateZlibError } from '../zlib/inflate.js';
import { reportBlockEnds } from '../zlib/seek/block-ends.js';

const PIECES_BEFORE_READ_AHEAD = 4;

export interface InflaterOptions {
  /** For the pieces of input and of output. */
  readonly chunkSize: number;
  /** How many chunks to buffer, so that the thread pool keeps working while the consumer is busy. Default 2. */
  readonly queued?: number;
  /** The content before the input, which then has no zlib header or checksum. */
  readonly window?: Buffer | undefined;
  /** Whether the input may end before the stream does. */
  readonly mayBeCut?: boolean;
  /** Asks for the end of the current deflate block. Given the bytes produced so far, and up to the last such end. */
  readonly wantsBlockEnd?: ((produced: number, atLastReport: number) => boolean) | undefined;
}

export interface InflaterInput extends Deflated {
  /** Inflated before the bytes of the source. */
  readonly prefix?: Buffer | undefined;
}

/** Inflates one stream, on the thread pool. */
export class Inflater {
  readonly #stream: zlib.Inflate;
  readonly #chunkSize: number;

  constructor({ chunkSize, queued = 2, window, mayBeCut, wantsBlockEnd }: InflaterOptions) {
    const options = { chunkSize, readableObjectMode: true, readableHighWaterMark: queued } as zlib.ZlibOptions;
    if (mayBeCut) options.finishFlush = zlib.constants.Z_SYNC_FLUSH;
    this.#stream = window ? zlib.createInflateRaw({ ...options, dictionary: window }) : zlib.createInflate(options);
    this.#chunkSize = chunkSize;
    if (wantsBlockEnd) reportBlockEnds(this.#stream, wantsBlockEnd);
  }

  /** The bytes of input used so far, with the prefix. */
  get consumed(): number {
    return this.#stream.bytesWritten;
  }

  /** Yields the content, and at each wanted end of a block the count of input bytes used. It ends in the last of them. */
  async *run(input: InflaterInput, signal: AbortSignal | undefined): AsyncGenerator<Buffer | number, void> {
    const stream = this.#stream;
    const feeding = feed(stream, input, this.#chunkSize, signal).catch((error: Error) => stream.destroy(error));
    try {
      for await (const output of stream as AsyncIterable<Buffer | number>) {
        signal?.throwIfAborted();
        yield output;
      }
    } catch (error) {
      throw translateZlibError(error);
    } finally {
      stream.destroy();
      await feeding;
    }
  }
}

async function feed(
  inflater: zlib.Inflate,
  { source, start, limit, prefix }: InflaterInput,
  pieceSize: number,
  signal?: AbortSignal,
): Promise<void> {
  // If the inflater fails or is destroyed, the callback of a pending write never fires.
  let wake = (): void => {};
  inflater.once('close', () => wake());
  let [written, unfinished, hasEnded] = [0, 0, false];
  const write = (piece: Buffer): void => {
    const total = (written += piece.length);
    unfinished++;
    inflater.write(piece, () => {
      // Input left over means that the stream has ended, and the rest belongs to the next entry.
      hasEnded ||= inflater.bytesWritten < total;
      unfinished--;
      wake();
    });
  };
  /** Waits until at most `count` writes are unfinished. Returns whether the inflater takes more. */
  const drainTo = async (count: number): Promise<boolean> => {
    while (unfinished > count && !hasEnded && !inflater.destroyed) await new Promise<void>((done) => (wake = done));
    signal?.throwIfAborted();
    return !hasEnded && !inflater.destroyed;
  };

  if (prefix?.length) write(prefix);
  const buffers: (Buffer | undefined)[] = [undefined, undefined];
  for (let offset = start, number = 0; offset < limit; offset += pieceSize, number++) {
    // A long stream has its next piece waiting. For a short one, that would mostly be a read past its end.
    const isAhead = number >= PIECES_BEFORE_READ_AHEAD;
    if (number > 0 && !(await drainTo(isAhead ? 1 : 0))) return;
    if (isAhead) buffers.reverse();
    const piece = (buffers[0] ??= Buffer.allocUnsafe(Math.min(pieceSize, limit - offset))).subarray(0, limit - offset);
    await source.read(piece, offset);
    if (!(await drainTo(1))) return;
    write(piece);
  }
  if (await drainTo(0)) inflater.end();
}
