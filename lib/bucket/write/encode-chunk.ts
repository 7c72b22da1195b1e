import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { KiB } from '../../../streams/bytes/bytes.js';

/** Compression must save at least 1/16, first on samples and then on the whole chunk. */
const MAX_COMPRESSED_RATIO = 15 / 16;
const SAMPLES = 4;
const SAMPLE_SIZE = 4 * KiB;
/** Higher levels are slower than most networks. */
const LEVEL = 1;

export async function encodeChunk(content: Buffer): Promise<Buffer> {
  if (content.length > SAMPLES * SAMPLE_SIZE) {
    const step = Math.floor((content.length - SAMPLE_SIZE) / (SAMPLES - 1));
    const sample = Buffer.concat(
      Array.from({ length: SAMPLES }, (_, n) => content.subarray(n * step, n * step + SAMPLE_SIZE)),
    );
    if (zlib.deflateSync(sample, { level: LEVEL }).length >= sample.length * MAX_COMPRESSED_RATIO) return content;
  }
  const compressed = await promisify(zlib.deflate)(content, { level: LEVEL, chunkSize: 256 * KiB });
  return compressed.length < content.length * MAX_COMPRESSED_RATIO ? compressed : content;
}
