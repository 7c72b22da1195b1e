// The `.times` file of a merged pack: a write time for each object, like the `.mtimes` file of git's cruft packs.
import { promisify } from 'node:util';
import zlib from 'node:zlib';

const TIME_LENGTH = 6;

/** `timeAt` returns when an object was last stored, in milliseconds, by its position in the pack index. */
export function encodeTimes(count: number, timeAt: (position: number) => number): Promise<Buffer> {
  const bytes = Buffer.alloc(count * TIME_LENGTH);
  for (let position = 0; position < count; position++)
    bytes.writeUIntBE(timeAt(position), position * TIME_LENGTH, TIME_LENGTH);
  return promisify(zlib.gzip)(bytes, { level: 1 });
}

/** Returns `undefined` if the file is corrupt. */
export async function decodeTimes(stored: Buffer, count: number): Promise<((position: number) => number) | undefined> {
  const bytes = await promisify(zlib.gunzip)(stored, { maxOutputLength: count * TIME_LENGTH }).catch(() => undefined);
  return bytes?.length === count * TIME_LENGTH
    ? (position) => bytes.readUIntBE(position * TIME_LENGTH, TIME_LENGTH)
    : undefined;
}
