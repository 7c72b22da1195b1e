import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { HASH_VERSION } from './chunk-file.js';

// A pack's `.mtimes` file says when each object was last stored, in the order of the index (gitformat-pack).

const SIGNATURE = 0x4d544d45;
const HEADER_LENGTH = 12;
const LAST_SECOND = 2 ** 32 - 1;

/** @param times In milliseconds. The file keeps whole seconds. */
export function encodeMtimes(times: Float64Array, packChecksum: Buffer, format: ObjectFormat): Buffer {
  const end = HEADER_LENGTH + 4 * times.length;
  const bytes = Buffer.alloc(end + 2 * packChecksum.length);
  for (const [at, word] of [SIGNATURE, 1, HASH_VERSION[format]].entries()) bytes.writeUInt32BE(word, 4 * at);
  times.forEach((time, at) => {
    bytes.writeUInt32BE(Math.min(Math.max(Math.floor(time / 1000), 0), LAST_SECOND), HEADER_LENGTH + 4 * at);
  });
  packChecksum.copy(bytes, end);
  checksumOf(bytes, format).copy(bytes, end + packChecksum.length);
  return bytes;
}

/** The time, in milliseconds, at each position of the index; `undefined` if the file is damaged or another pack's. */
export function decodeMtimes(
  bytes: Buffer,
  count: number,
  packChecksum: Buffer,
  format: ObjectFormat,
): ((position: number) => number) | undefined {
  const trailer = Buffer.concat([packChecksum, checksumOf(bytes, format)]);
  const isSound = bytes.subarray(HEADER_LENGTH + 4 * count).equals(trailer);
  if (!isSound || bytes.readUInt32BE(0) !== SIGNATURE || bytes.readUInt32BE(4) !== 1) return undefined;
  return (position) => 1000 * bytes.readUInt32BE(HEADER_LENGTH + 4 * position);
}

function checksumOf(file: Buffer, format: ObjectFormat): Buffer {
  return createHash(format).update(file.subarray(0, -ID_LENGTH[format])).digest();
}
