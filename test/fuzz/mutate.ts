import { createHash } from 'node:crypto';
import { encodeSize } from '../support/delta.js';

const EDGE_BYTES = [0, 1, 0x0a, 0x20, 0x7f, 0x80, 0xff];
const EDGE_WORDS = [0, 1, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0x80000001, 0xffffffff];
const EDGE_SIZES = [0, 1025, 2 ** 16, 2 ** 20 + 1, 2 ** 27, 2 ** 31, 2 ** 32, 2 ** 53 - 1, 2 ** 53, 2 ** 64];

function splice(bytes, at, removed, inserted = '') {
  return Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + removed)]);
}

const overwrite = (bytes, at, patch) => splice(bytes, at, patch.length, patch).subarray(0, bytes.length);

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function someRun(bytes, random) {
  const start = random.below(bytes.length);
  return bytes.subarray(start, start + 1 + random.below(random.pick([4, 32, 256])));
}

/** Each takes the bytes, a position in them and the random source. These keep the length. */
const PATCHES = [
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] ^ (1 << random.below(8))]),
  (bytes, at, random) => overwrite(bytes, at, [bytes[at] + random.below(9) - 4]),
  (bytes, at, random) => overwrite(bytes, at, [random.pick(EDGE_BYTES)]),
  (bytes, at, random) => overwrite(bytes, at, random.bytes(1 + random.below(4))),
  (bytes, at, random) => overwrite(bytes, at - (at % 4), uint32(random.pick([...EDGE_WORDS, bytes.length]))),
  (bytes, at, random) => overwrite(bytes, at, encodeSize(random.pick(EDGE_SIZES))),
  (bytes, at, random) => overwrite(bytes, at, Buffer.alloc(1 + random.below(40), random.pick(EDGE_BYTES))),
  (bytes, at, random) => overwrite(bytes, at, someRun(bytes, random)),
];

const RESIZES = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => splice(bytes, at, 1 + random.below(random.pick([2, 32]))),
  (bytes, at, random) => splice(bytes, at, 0, random.bytes(1 + random.below(4))),
  (bytes, at, random) => splice(bytes, at, 0, someRun(bytes, random)),
  (bytes, at, random) => splice(bytes, at, 1, encodeSize(random.pick(EDGE_SIZES))),
  (bytes, at, random) => splice(bytes, at, 0, String(BigInt(random.pick(EDGE_SIZES)))),
  // A long repetition shows up work that grows faster than the input.
  (bytes, at, random) => splice(bytes, at, 0, Buffer.alloc(random.pick([200, 200, 100_000]), bytes[at] ?? 0)),
];

/**
 * A copy of `bytes` with a few changes. Headers and trailers get more than their share.
 *
 * @param words Pieces of the format's syntax, to be inserted.
 * @param keepLength Makes three cases in four keep the length, for a format that refuses any other at once.
 */
export function mutate(bytes, random, { words = [], keepLength = false } = {}) {
  const insertWord = (bytes, at) => splice(bytes, at, random.below(2), random.pick(words));
  const changes = keepLength && !random.oneIn(4) ? PATCHES : [...PATCHES, ...RESIZES];
  for (let count = random.pick([1, 1, 1, 2, 3, 6]); count > 0; count--) {
    const near = random.below(Math.min(bytes.length, 64));
    const at = random.oneIn(4) ? random.pick([near, bytes.length - 1 - near]) : random.below(bytes.length);
    bytes = (words.length > 0 && random.oneIn(3) ? insertWord : random.pick(changes))(bytes, Math.max(at, 0), random);
  }
  return bytes;
}

/** Makes the checksum that ends a file right again, so that the parser goes on past it. */
export function reseal(bytes, objectFormat) {
  const body = bytes.subarray(0, objectFormat === 'sha1' ? -20 : -32);
  return Buffer.concat([body, createHash(objectFormat).update(body).digest()]);
}
