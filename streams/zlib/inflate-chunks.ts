import { whenResident } from '../async/fetch-and-retry.js';
import { pace } from '../async/pacing.js';
import { checkDeclaredSize, type Deflated, inflate, tooLong, tooShort, toOwned } from './inflate.js';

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
  const { Inflater } = await import('../platform/inflater.js');
  const inflater = new Inflater({ chunkSize });
  let produced = 0;
  for await (const chunk of inflater.run(deflated, signal) as AsyncIterable<Buffer>) {
    produced += chunk.length;
    if (produced > size) throw tooLong(size);
    yield chunk;
  }
  if (produced < size) throw tooShort(produced, size);
  onEnd?.(deflated.start + inflater.consumed);
}
