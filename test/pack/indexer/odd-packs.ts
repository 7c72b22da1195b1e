import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { indexPack } from '../../../lib/index.js';
import { applyInstructions, buildDelta, copy, encodeSize } from '../../support/delta.js';
import { git, objectsOf, tryGit } from '../../support/git.js';
import { writeLoose } from '../../support/maintenance.js';
import { buildPack, deflateWithEmptyBlocks, idOf, padSize } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { copyOf, withDatabase } from '../write/support.js';
import { emptyRepository } from './support.js';

const { Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE } = zlib.constants;

/**
 * A pack that no git would write, over a few objects so that they repeat: each entry makes any of them from any other,
 * which may come earlier, later, never, or from the store. Returns `{ pack, stored, objects }`.
 */
export function oddPack(seed, objectFormat) {
  const dice = seededBytes(`odd ${seed}`, 4096);
  let used = 0;
  const below = (limit) => dice[used++] % limit;
  const pick = (...choices) => choices[below(choices.length)];
  const common = seededText(seed, pick(0, 30, 300, 3000));
  const pool = Array.from({ length: 2 + below(5) }, (_, n) => Buffer.concat([common, Buffer.from('x'.repeat(n))]));
  const deflate = (bytes) =>
    below(5) === 0
      ? deflateWithEmptyBlocks(bytes, below(200), pick(0, bytes.length >> 1, bytes.length))
      : zlib.deflateSync(bytes, {
          level: pick(0, 1, 9),
          windowBits: pick(9, 15),
          strategy: pick(0, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE),
        });

  const made = [];
  const entries = Array.from({ length: below(8) }, (_, n) => {
    const data = (made[n] = pick(...pool));
    const sizeLength = pick(1, 1, 1, 4, 9);
    const kind = pick('whole', 'ref', 'ref', 'ref', n > 0 ? 'ofs' : 'ref');
    // Git takes in a delta that makes nothing, but cannot tell its size afterwards.
    if (kind === 'whole' || data.length === 0) return { data, sizeLength, deflated: deflate(data) };
    const ofs = kind === 'ofs' ? below(n) : undefined;
    const base = made[ofs] ?? pick(...pool);
    const instructions = [copy(0, common.length), data.subarray(common.length)];
    assert.deepEqual(applyInstructions(base, instructions), data);
    const plain = buildDelta(base.length, instructions).subarray(
      encodeSize(base.length).length + encodeSize(data.length).length,
    );
    const [one, other] = pick([1, 1], [1, 1], [3, 5], [10, 10], [17, 3]);
    const delta = Buffer.concat([padSize(base.length, one), padSize(data.length, other), plain]);
    const link = kind === 'ofs' ? { ofs } : { ref: { data: base } };
    return { ...link, delta, hexsha: idOf('blob', data, objectFormat), sizeLength, deflated: deflate(delta) };
  });
  const { pack } = buildPack(entries, { objectFormat, version: pick(2, 2, 3) });
  return { pack, stored: pool.filter(() => below(3) > 0), objects: made, rest: pick('', '', '', '0000') };
}

/** Has both take the pack from a pipe. Returns what happened: `refused`, `same` or `rewritten`. */
export async function compareWithGit(seed) {
  const objectFormat = seed % 4 === 0 ? 'sha256' : 'sha1';
  const { pack, stored, objects, rest } = oddPack(seed, objectFormat);
  const input = Buffer.concat([pack, Buffer.from(rest)]);
  const ours = emptyRepository(objectFormat);
  const loose = stored.map((data) => writeLoose(ours, 'blob', data, { objectFormat }));
  const theirs = tryGit(copyOf(ours), ['index-pack', '--stdin', '--fix-thin'], { input });
  let echoed = '';
  const take = (store) => indexPack(input, { store, onTrailingBytes: (piece) => (echoed += piece) });
  const result = await withDatabase(ours, take, { memory: seed % 3 === 0 ? 4096 : undefined }).catch((error) => {
    if (error.code !== 'ERR_CORRUPT_OBJECT' || theirs.status === 0) throw new Error(`seed ${seed}`, { cause: error });
  });
  if (!result) return 'refused';
  // Older gits give up when they meet a base twice.
  if (theirs.status !== 0) assert.match(String(theirs.stderr), /duplicate base|already resolved/, `seed ${seed}`);
  assert.equal(echoed, rest);
  if (objects.length === 0) return 'same';

  // The pack must stand alone.
  for (const id of loose) fs.rmSync(path.join(ours, 'objects', id.slice(0, 2), id.slice(2)));
  const found = new Map(objectsOf(ours).map(({ hexsha, data }) => [hexsha, data]));
  await withDatabase(ours, async (db) => {
    for (const data of objects) {
      const id = idOf('blob', data, objectFormat);
      assert.deepEqual([found.get(id), (await db.read(id)).data], [data, data], `seed ${seed}`);
    }
  });
  git(ours, ['index-pack', '-o', 'theirs.idx', result.file]);
  const [index, expected] = [result.file.replace(/pack$/, 'idx'), `${ours}/theirs.idx`].map((file) =>
    fs.readFileSync(file),
  );
  // Git leaves the order of two copies of one object to its sort.
  if (found.size === result.objects) assert.deepEqual(index, expected, `seed ${seed}`);
  return result.checksum === pack.toString('hex', pack.length - result.checksum.length / 2) ? 'same' : 'rewritten';
}
