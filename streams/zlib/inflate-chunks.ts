import zlib from 'node:zlib';
import { whenResident } from '../async/fetch-and-retry.js';
import { pace } from '../async/pacing.js';
import {
  checkDeclaredSize,
  type Deflated,
  inflate,
  tooLong,
  tooShort,
  toOwned,
  translateZlibError,
} from './inflate.js';

const PIECES_BEFORE_READ_AHEAD = 4;

export interface InflateChunksOptions {
  readonly chunkSize: number;
  readonly signal?: AbortSignal | undefined;
  /** Called with the offset after the zlib stream, once its checksum and size have been verified. */
  readonly onEnd?: (inputEnd: number) => void;
}

/** Inflates a stream of exactly `size` bytes on the thread pool, with backpressure. */
export async function* inflateChunks(
  deflated: Deflated,
  size: number,
  { chunkSize, signal, onEnd }: InflateChunksOptions,
): AsyncGenerator<Buffer, void> {
  if (size <= chunkSize) {
    await pace(signal);
    const content = await whenResident(() => {
      const inflated = inflate(deflated, size);
      onEnd?.(inflated.inputEnd);
      return toOwned(inflated);
    });
    if (size > 0) yield content;
    return;
  }

  checkDeclaredSize(deflated, size);
  const inflater = zlib.createInflate(inflaterOptions(chunkSize));
  let produced = 0;
  for await (const chunk of runInflater<Buffer>(inflater, deflated, chunkSize, signal)) {
    produced += chunk.length;
    if (produced > size) throw tooLong(size);
    yield chunk;
  }
  if (produced < size) throw tooShort(produced, size);
  onEnd?.(deflated.start + inflater.bytesWritten);
}

/** @param queued How many chunks to buffer, so that the thread pool keeps working while the consumer is busy. */
export function inflaterOptions(chunkSize: number, queued = 2): zlib.ZlibOptions {
  return { chunkSize, readableObjectMode: true, readableHighWaterMark: queued } as zlib.ZlibOptions;
}

/** Feeds `input` to the inflater, yields what that gives, and destroys it. */
export async function* runInflater<T>(
  inflater: zlib.Inflate,
  input: Deflated & { readonly prefix?: Buffer },
  pieceSize: number,
  signal: AbortSignal | undefined,
): AsyncGenerator<T, void> {
  const feeding = feed(inflater, input, pieceSize, signal).catch((error: Error) => inflater.destroy(error));
  try {
    for await (const output of inflater as AsyncIterable<T>) {
      signal?.throwIfAborted();
      yield output;
    }
  } catch (error) {
    throw translateZlibError(error);
  } finally {
    inflater.destroy();
    await feeding;
  }
}

async function feed(
  inflater: zlib.Inflate,
  { source, start, limit, prefix }: Deflated & { readonly prefix?: Buffer },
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
