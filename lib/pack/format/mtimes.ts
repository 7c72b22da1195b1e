// The `.mtimes` file of a cruft pack: each object's modification time, in index order (gitformat-pack).
import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { HASH_VERSION } from './chunk-file.js';
import { wordFileChunks } from './idx-writer.js';

const SIGNATURE = 0x4d544d45;
const HEADER_LENGTH = 12;
const MAX_SECONDS = 2 ** 32 - 1;

/** @param times In milliseconds. The file keeps whole seconds. */
export function mtimesChunks(times: ArrayLike<number>, packChecksum: Buffer, format: ObjectFormat): Generator<Buffer> {
  const secondsAt = (at: number): number => Math.min(Math.max(Math.floor(times[at]! / 1000), 0), MAX_SECONDS);
  return wordFileChunks([SIGNATURE, 1, HASH_VERSION[format]], times.length, secondsAt, packChecksum, format);
}

/**
 * Returns a function from index position to mtime in milliseconds, or `undefined` if the file is corrupt or belongs to
 * another pack.
 */
export function decodeMtimes(
  bytes: Buffer,
  count: number,
  packChecksum: Buffer,
  format: ObjectFormat,
): ((position: number) => number) | undefined {
  const trailer = Buffer.concat([packChecksum, checksumOf(bytes, format)]);
  const isIntact = bytes.subarray(HEADER_LENGTH + 4 * count).equals(trailer);
  if (!isIntact || bytes.readUInt32BE(0) !== SIGNATURE || bytes.readUInt32BE(4) !== 1) return undefined;
  return (position) => 1000 * bytes.readUInt32BE(HEADER_LENGTH + 4 * position);
}

function checksumOf(file: Buffer, format: ObjectFormat): Buffer {
  return createHash(format).update(file.subarray(0, -ID_LENGTH[format])).digest();
}
