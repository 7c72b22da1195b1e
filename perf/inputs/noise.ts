import { createCipheriv } from 'node:crypto';
import { MiB } from '../../streams/bytes/bytes.js';

/** Bytes that do not compress, the same each time, a MiB at a time. */
export function* noise(mebibytes: number): Generator<Buffer, void> {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  for (let n = 0; n < mebibytes; n++) yield cipher.update(Buffer.alloc(MiB));
}
