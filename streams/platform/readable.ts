// The streams that users give and get: Node's here, web streams in a browser.
import { Readable, type Writable } from 'node:stream';

export type { Readable, Writable };
export { ChunkStream } from '../readable/chunk-stream.js';

/** Destroys a source that will not be read to its end, if it is a Readable. */
export function destroyIfReadable(source: unknown): void {
  if (source instanceof Readable) source.destroy();
}

/** Writes the chunks to `output`, and ends it. */
export function pipeInto(chunks: AsyncIterable<Buffer>, output: Writable, signal?: AbortSignal): Promise<void> {
  return process.getBuiltinModule('node:stream/promises').pipeline(chunks, output, { signal });
}
