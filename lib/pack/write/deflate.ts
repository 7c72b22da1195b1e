import { pipeline, type Readable } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { KiB } from '../../../streams/bytes.js';

/** Up to this size, compressing holds the event loop for a few milliseconds at most. */
const MAX_SYNCHRONOUS = 128 * KiB;

/** What zlib keeps free at the end of its window. */
const LOOKAHEAD = 262;

export function deflateWhole(data: Buffer): Buffer | Promise<Buffer> {
  // Setting up the default tables takes longer than compressing a typical entry, so they are cut to fit.
  const windowBits = Math.min(Math.max(Math.ceil(Math.log2(data.length + LOOKAHEAD)), 9), 15);
  const options = {
    windowBits,
    memLevel: Math.min(windowBits - 6, 8),
    chunkSize: Math.min(data.length + 64, 256 * KiB),
  };
  return data.length <= MAX_SYNCHRONOUS ? zlib.deflateSync(data, options) : promisify(zlib.deflate)(data, options);
}

export function deflateStream(content: Readable): AsyncIterable<Buffer> {
  // A failure destroys the compressor, and so reaches whoever is reading it.
  return pipeline(content, zlib.createDeflate({ chunkSize: 64 * KiB }), () => {});
}
