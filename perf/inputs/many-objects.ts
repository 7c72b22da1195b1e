import { createHash } from 'node:crypto';
import zlib from 'node:zlib';
import { gitAll, initBare } from '../git.js';
import { cached } from './cache.js';
import { copyInstruction, deltaHeader, entryHeader, packHeader } from './pack-format.js';
import { Random } from './random.js';
import { textPool } from './text.js';

const FAMILY_SIZE = 20;
const BLOB_SIZE = 1000;
const NAME_SIZE = 16;
const EDIT_SIZE = 60;

/** One pack of small blobs, of the same shape at any count: families of one whole blob and 19 deltas. */
export function manyObjects(count: number): Promise<string> {
  return cached(`objects-${count}`, async (folder) => {
    await gitAll(initBare(folder), ['index-pack', '--stdin'], packOf(count));
  });
}

function* packOf(count: number): Generator<Buffer, void> {
  const random = new Random(1);
  const pool = textPool(1 << 20);
  const slice = (length: number): Buffer => pool.subarray(random.below(pool.length - length)).subarray(0, length);
  // Every edit keeps the size and the family's name, so one pool of compressed deltas serves all families.
  const edits = Array.from({ length: 4096 }, (_, n) => {
    const at = NAME_SIZE + random.below(BLOB_SIZE - NAME_SIZE - EDIT_SIZE);
    const literal = Buffer.concat([Buffer.from(`<${n}>`), slice(EDIT_SIZE)], EDIT_SIZE);
    const rest = copyInstruction(at + EDIT_SIZE, BLOB_SIZE - at - EDIT_SIZE);
    const delta = Buffer.from([
      ...deltaHeader(BLOB_SIZE, BLOB_SIZE),
      ...copyInstruction(0, at),
      EDIT_SIZE,
      ...literal,
      ...rest,
    ]);
    return { size: delta.length, deflated: zlib.deflateSync(delta) };
  });

  const checksum = createHash('sha1').update(packHeader(count));
  yield packHeader(count);
  for (let first = 0; first < count; first += FAMILY_SIZE) {
    const base = Buffer.concat([Buffer.from(String(first).padEnd(NAME_SIZE)), slice(BLOB_SIZE - NAME_SIZE)]);
    const parts = [entryHeader(BLOB_SIZE), zlib.deflateSync(base)];
    const offsets = [0];
    const firstEdit = random.below(edits.length - FAMILY_SIZE);
    for (let n = 1; n < Math.min(FAMILY_SIZE, count - first); n++) {
      const { size, deflated } = edits[firstEdit + n]!;
      offsets.push(offsets[n - 1]! + parts.at(-2)!.length + parts.at(-1)!.length);
      parts.push(entryHeader(size, offsets[n]! - offsets[n - random.skewed(n)]!), deflated);
    }
    const family = Buffer.concat(parts);
    checksum.update(family);
    yield family;
  }
  yield checksum.digest();
}
