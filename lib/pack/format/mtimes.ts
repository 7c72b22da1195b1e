// The `.mtimes` file of a cruft pack: each object's modification time, in index order (gitformat-pack).
import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { HASH_VERSION } from './chunk-file.js';

const SIGNATURE = 0x4d544d45;
const HEADER_LENGTH = 12;
const MAX_SECONDS = 2 ** 32 - 1;

/** @param times In milliseconds. The file keeps whole seconds. */
export function encodeMtimes(times: Float64Array, packChecksum: Buffer, format: ObjectFormat): Buffer {
  const end = HEADER_LENGTH + 4 * times.length;
  const bytes = Buffer.alloc(end + 2 * packChecksum.length);
  for (const [at, word] of [SIGNATURE, 1, HASH_VERSION[format]].entries()) bytes.writeUInt32BE(word, 4 * at);
  times.forEach((time, at) => {
    bytes.writeUInt32BE(Math.min(Math.max(Math.floor(time / 1000), 0), MAX_SECONDS), HEADER_LENGTH + 4 * at);
  });
  packChecksum.copy(bytes, end);
  checksumOf(bytes, format).copy(bytes, end + packChecksum.length);
  return bytes;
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
