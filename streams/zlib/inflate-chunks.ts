import zlib from 'node:zlib';
import { whenResident } from '../async/fetch-and-retry.js';
import { pace } from '../async/pacing.js';
import { readPieces } from '../random-access/byte-source.js';
import { checkPlausible, type Deflated, fromZlib, inflate, keep, tooLong, tooShort } from './inflate.js';

export interface InflateChunksOptions {
  readonly chunkSize: number;
  readonly signal?: AbortSignal | undefined;
  /** Told the offset after the zlib stream, once the content has checked out. */
  readonly onEnd?: (inputEnd: number) => void;
}

/** Inflates a stream of exactly `size` bytes on the thread pool, no faster than its chunks are taken. */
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
      return keep(inflated);
    });
    if (size > 0) yield content;
    return;
  }

  checkPlausible(deflated, size);
  // Two whole chunks may wait, so that the thread pool goes on while the consumer is busy.
  const queue = { readableObjectMode: true, readableHighWaterMark: 2 };
  const inflater = zlib.createInflate({ chunkSize, ...queue });
  const feeding = feed(inflater, deflated, chunkSize, signal).catch((error: Error) => inflater.destroy(error));
  let produced = 0;
  try {
    for await (const chunk of inflater as AsyncIterable<Buffer>) {
      signal?.throwIfAborted();
      produced += chunk.length;
      if (produced > size) throw tooLong(size);
      yield chunk;
    }
  } catch (error) {
    throw fromZlib(error);
  } finally {
    inflater.destroy();
    await feeding;
  }
  if (produced < size) throw tooShort(produced, size);
  onEnd?.(deflated.start + inflater.bytesWritten);
}

async function feed(
  inflater: zlib.Inflate,
  deflated: Deflated,
  pieceSize: number,
  signal?: AbortSignal,
): Promise<void> {
  // A write under way when the inflater fails or is destroyed is never called back.
  let wake = (): void => {};
  inflater.once('close', () => wake());
  let offered = 0;
  for await (const piece of readPieces(deflated.source, deflated.start, deflated.limit, pieceSize)) {
    signal?.throwIfAborted();
    if (inflater.destroyed) return;
    await new Promise<unknown>((resolve) => {
      wake = () => resolve(undefined);
      inflater.write(piece, resolve);
    });
    offered += piece.length;
    // Input left over means that the stream has ended, and the rest belongs to the next entry.
    if (inflater.destroyed || inflater.bytesWritten < offered) return;
  }
  inflater.end();
}
