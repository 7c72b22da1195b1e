const rotateLeft = (word: number, count: number): number => (word << count) | (word >>> (32 - count));

const scramble = (word: number): number => Math.imul(rotateLeft(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);

/**
 * The 32-bit MurmurHash3 of a byte string.
 * @param isSigned Sign-extends bytes over 127, as git's first version of the hash does where C's `char` is signed.
 */
export function murmur3(text: string, seed: number, isSigned: boolean): number {
  const signBit = isSigned ? 0x80 : 0;
  let hash = seed;
  let word = 0;
  const tailStart = text.length - (text.length % 4);
  for (let at = 0; at < text.length; at++) {
    const byte = text.charCodeAt(at);
    const shifted = (byte - 2 * (byte & signBit)) << (8 * (at % 4));
    // The two operators differ only on sign-extended bytes.
    word = at < tailStart ? word | shifted : word ^ shifted;
    if (at % 4 < 3) continue;
    hash = (Math.imul(rotateLeft(hash ^ scramble(word), 13), 5) + 0xe6546b64) | 0;
    word = 0;
  }
  hash ^= scramble(word) ^ text.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}
