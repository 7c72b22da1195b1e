// Errors have zlib's names as their `code`, such as `Z_BUF_ERROR` for input that ends too soon.
import zlib from 'node:zlib';

export { crc32 } from 'node:zlib';
export { deflateChunks } from '../zlib/deflate.js';
export { ReusedInflater } from '../zlib/reused-inflater.js';

/**
 * Inflates the stream at the start of `input` into a new Buffer. It throws `ERR_BUFFER_TOO_LARGE` if that would have
 * more than `maxOutput` bytes.
 * @param mayBeCut Whether to return what there is if the input ends first.
 */
export function inflateOnce(input: Buffer, maxOutput: number, mayBeCut = false): { bytes: Buffer; consumed: number } {
  const { buffer, engine } = zlib.inflateSync(input, {
    chunkSize: Math.max(maxOutput, zlib.constants.Z_MIN_CHUNK),
    maxOutputLength: maxOutput,
    finishFlush: mayBeCut ? zlib.constants.Z_SYNC_FLUSH : undefined,
    info: true,
  }) as unknown as { buffer: Buffer; engine: zlib.Zlib };
  return { bytes: buffer, consumed: engine.bytesWritten };
}
