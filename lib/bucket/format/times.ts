import { promisify } from 'node:util';
import zlib from 'node:zlib';

const WIDTH = 6;

/** When each object of a merged pack was last stored, in the order of its index. */
export function encodeTimes(count: number, timeAt: (position: number) => number): Promise<Buffer> {
  const bytes = Buffer.alloc(count * WIDTH);
  for (let position = 0; position < count; position++) bytes.writeUIntBE(timeAt(position), position * WIDTH, WIDTH);
  return promisify(zlib.gzip)(bytes, { level: 1 });
}

/** `undefined` if the file is damaged. */
export async function decodeTimes(stored: Buffer, count: number): Promise<((position: number) => number) | undefined> {
  const bytes = await promisify(zlib.gunzip)(stored, { maxOutputLength: count * WIDTH }).catch(() => undefined);
  return bytes?.length === count * WIDTH ? (position) => bytes.readUIntBE(position * WIDTH, WIDTH) : undefined;
}
