// Whole buffers, off the calling thread.
import { promisify } from 'node:util';
import zlib from 'node:zlib';

/** At the fastest level. */
export function gzip(text: string): Promise<Buffer> {
  return promisify(zlib.gzip)(text, { level: 1 });
}

/** Rejects if the input is damaged, or holds more than `maxOutput` bytes. */
export function gunzip(input: Buffer, maxOutput: number): Promise<Buffer> {
  return promisify(zlib.gunzip)(input, { maxOutputLength: maxOutput });
}

/** Like `gunzip`, for a zlib stream that is expected to hold `size` bytes. */
export function inflateAsync(input: Buffer, size: number): Promise<Buffer> {
  return promisify(zlib.inflate)(input, { chunkSize: Math.max(size + 1, 64), maxOutputLength: size });
}
