// A deflate block can begin at any bit, and node:zlib reads whole bytes: it has no `inflatePrime`. So a resumed stream
// is given empty blocks first, whose length puts the real block at its own place in a byte. See RFC 1951, section 3.2.

/** Fields as [value, width in bits], in the order of the stream. */
type Fields = readonly (readonly [value: number, width: number])[];

/** 10 bits: not final, fixed codes, end of block. */
const EMPTY_FIXED_BLOCK: Fields = [
  [0b010, 3],
  [0, 7],
];

/** 93 bits, for when an odd number is needed. Its only codes are end-of-block and one distance, of one bit each. */
const EMPTY_DYNAMIC_BLOCK: Fields = [
  [0b100, 3],
  // 257 literal codes, 1 distance code, 19 code length codes, of which "repeat zero" and "1" are used.
  [0, 10],
  [15, 4],
  ...Array.from({ length: 19 }, (_, n) => [n === 2 || n === 17 ? 1 : 0, 3] as const),
  // 138 and 118 unused literals, the two lengths of 1, and the end of the block.
  [1 + 2 * (138 - 11), 8],
  [1 + 2 * (118 - 11), 8],
  [0, 2],
  [0, 1],
];

/** Returns deflate data that produces nothing, and ends with the highest `bits` bits (0 to 7) of `byte`. */
export function primerFor(byte: number, bits: number): Buffer {
  const stream: number[] = [];
  const append = (fields: Fields): void => {
    for (const [value, width] of fields) for (let n = 0; n < width; n++) stream.push((value >> n) & 1);
  };
  if (bits % 2 === 1) append(EMPTY_DYNAMIC_BLOCK);
  while ((stream.length + bits) % 8 !== 0) append(EMPTY_FIXED_BLOCK);
  append([[byte >> (8 - bits), bits]]);
  const primer = Buffer.alloc(stream.length / 8);
  stream.forEach((bit, n) => (primer[n >> 3]! |= bit << (n & 7)));
  return primer;
}

/**
 * Returns how many bits of `last` may belong to a block that begins in that byte, or else at the start of `next`.
 * Where two counts would decode to the same output, only one is returned.
 */
export function possibleBitCounts(last: number, next: number): number[] {
  const distinct = new Map<string, number>();
  for (let bits = 0; bits < 8; bits++) {
    const header = ((next * 256 + last) >> (8 - bits)) & 7;
    // A stored block's header is padded to a whole byte. Type 3 does not exist.
    if (header >> 1 === 0) distinct.set(`stored ${header} ${bits < 3}`, bits);
    else if (header >> 1 !== 3) distinct.set(`compressed ${bits}`, bits);
  }
  return [...distinct.values()];
}
