// The stored formats of a large blob's chunks and of its chunk list.
import { inflateAsync } from '../../../streams/platform/compression.js';
import { createHash } from '../../../streams/platform/hash.js';
import { CorruptObject } from '../../object/errors.js';
import { chunkPrefix, TOKEN_LENGTH } from './keys.js';

const HASH_LENGTH = 32;
const SIZES_OFFSET = HASH_LENGTH + TOKEN_LENGTH;
const RECORD_LENGTH = SIZES_OFFSET + 8;

/** One stored copy of a chunk. It is compressed if `storedSize` is less than `size`. */
export interface Chunk {
  /** The SHA-256 of the content, in hex. */
  readonly hash: string;
  readonly token: string;
  readonly size: number;
  readonly storedSize: number;
}

export function keyOfChunk({ hash, token, size, storedSize }: Chunk): string {
  return chunkPrefix(hash) + token + (storedSize < size ? '.z' : '');
}

export function hashChunk(content: Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}

export async function decodeChunk(stored: Buffer, { hash, size, storedSize }: Chunk, file: string): Promise<Buffer> {
  const content = storedSize < size ? await inflateAsync(stored, size).catch(() => undefined) : stored;
  if (content?.length === size && hashChunk(content) === hash) return content;
  throw new CorruptObject(file, 0, 'the chunk does not match its hash');
}

export function encodeChunkList(chunks: readonly Chunk[], blobId: string): Buffer {
  const records = Buffer.alloc(chunks.length * RECORD_LENGTH);
  chunks.forEach(({ hash, token, size, storedSize }, row) => {
    records.write(hash + token, row * RECORD_LENGTH, 'hex');
    records.writeUInt32BE(size, row * RECORD_LENGTH + SIZES_OFFSET);
    records.writeUInt32BE(storedSize, row * RECORD_LENGTH + SIZES_OFFSET + 4);
  });
  return Buffer.concat([records, checksumOf(records, blobId)]);
}

/** Verifies the list, and returns the blob's chunks in order. Records are decoded lazily. */
export function decodeChunkList(bytes: Buffer, blob: { id: string; size: number }, file: string): Iterable<Chunk> {
  const records = bytes.subarray(0, -HASH_LENGTH);
  if (records.length % RECORD_LENGTH !== 0 || !checksumOf(records, blob.id).equals(bytes.subarray(-HASH_LENGTH))) {
    throw new CorruptObject(file, 0, 'the list of chunks does not match its checksum');
  }
  let total = 0;
  for (let at = SIZES_OFFSET; at < records.length; at += RECORD_LENGTH) total += records.readUInt32BE(at);
  if (total !== blob.size) throw new CorruptObject(file, 0, `the chunks have ${total} bytes, not ${blob.size}`);
  return {
    *[Symbol.iterator]() {
      for (let at = 0; at < records.length; at += RECORD_LENGTH) {
        yield {
          hash: records.toString('hex', at, at + HASH_LENGTH),
          token: records.toString('hex', at + HASH_LENGTH, at + SIZES_OFFSET),
          size: records.readUInt32BE(at + SIZES_OFFSET),
          storedSize: records.readUInt32BE(at + SIZES_OFFSET + 4),
        };
      }
    },
  };
}

/** Includes the blob's id, so one blob's list cannot be mistaken for another's. */
function checksumOf(records: Buffer, blobId: string): Buffer {
  return createHash('sha256').update(Buffer.from(blobId, 'hex')).update(records).digest();
}
