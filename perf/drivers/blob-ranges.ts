// Streams a huge blob once, and then times ranges of it: blob-ranges.js <id>. Prints an `Answer` as JSON.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { GitDB } from 'gitdb-ts';
import { Random } from '../inputs/random.js';

const LENGTH = 64 * 1024;
const MiB = 1024 * 1024;

const id = process.argv[2]!;
const db = await GitDB.open('.');
const { size, stream } = await db.stream(id);
const random = new Random(1);
// Every fourth range lies across a multiple of 1 MiB, and so in two distant parts of a shuffled base.
const ranges = Array.from({ length: 100 }, (_, n) => {
  const start = n % 4 === 3 ? (1 + random.below(size / MiB - 1)) * MiB - LENGTH / 2 : random.below(size - LENGTH);
  return { start, end: start + LENGTH, crc: 0 };
});

const hash = createHash('sha1').update(`blob ${size}\0`);
let position = 0;
for await (const chunk of stream as AsyncIterable<Buffer>) {
  hash.update(chunk);
  for (const range of ranges) {
    if (range.start >= position + chunk.length || range.end <= position) continue;
    range.crc = crc32(chunk.subarray(Math.max(range.start - position, 0), range.end - position), range.crc);
  }
  position += chunk.length;
}

let rangeMilliseconds = 0;
for (const { start, end, crc } of ranges) {
  const began = performance.now();
  const data = await (await db.stream(id, { start, end })).read();
  rangeMilliseconds = Math.max(rangeMilliseconds, performance.now() - began);
  if (crc32(data) !== crc) throw new Error(`the range at ${start} differs from the whole blob`);
}
console.log(JSON.stringify({ digest: hash.digest('hex'), counts: { rangeMilliseconds } }));
await db.close();
