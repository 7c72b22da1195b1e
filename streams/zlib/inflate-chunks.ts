import zlib from 'node:zlib';
import { whenResident } from '../async/fetch-and-retry.js';
import { pace } from '../async/pacing.js';
import { readPieces } from '../random-access/byte-source.js';
import {
  checkDeclaredSize,
  type Deflated,
  inflate,
  tooLong,
  tooShort,
  toOwned,
  translateZlibError,
} from './inflate.js';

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
  // Buffer two chunks, so that the thread pool keeps working while the consumer is busy.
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
    throw translateZlibError(error);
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
  // If the inflater fails or is destroyed, the callback of a pending write never fires.
  let wake = (): void => {};
  inflater.once('close', () => wake());
  let written = 0;
  for await (const piece of readPieces(deflated.source, deflated.start, deflated.limit, pieceSize)) {
    signal?.throwIfAborted();
    if (inflater.destroyed) return;
    await new Promise<unknown>((resolve) => {
      wake = () => resolve(undefined);
      inflater.write(piece, resolve);
    });
    written += piece.length;
    // Input left over means that the stream has ended, and the rest belongs to the next entry.
    if (inflater.destroyed || inflater.bytesWritten < written) return;
  }
  inflater.end();
}
