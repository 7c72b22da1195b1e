import { createCipheriv, createHash } from 'node:crypto';

/** Incompressible bytes that depend only on the seed. */
export function seededBytes(seed, length) {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** Compressible lines of text that depend only on the seed. */
export function seededText(seed, length) {
  return Buffer.from(seededBytes(seed, length).map((byte) => (byte < 6 ? 10 : 97 + (byte % 13))));
}
