import { KiB } from '../../streams/bytes/bytes.js';
import type { ByteSource } from '../../streams/random-access/byte-source.js';
import { createHash } from '../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../object/id.js';

const PIECE_SIZE = 256 * KiB;

/** Whether a file ends in the hash of all before it. This blocks, for the sake of lookups, which must be able to. */
export function endsInOwnChecksum(source: ByteSource, format: ObjectFormat): boolean {
  const end = source.size - ID_LENGTH[format];
  const hash = createHash(format);
  for (let at = 0; at < end; at += PIECE_SIZE) hash.update(source.view(at, Math.min(PIECE_SIZE, end - at)));
  return hash.digest().equals(source.view(end, ID_LENGTH[format]));
}
