import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { buildDelta } from '../../support/delta.js';
import { gitEnv } from '../../support/git.js';
import { buildPack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { edit, filesIn, gitIndexOf, indexBeside, savePack } from './support.js';
import { THREADS_PROBE } from './threads-probe.js';

const DIST = new URL('../../../dist/', import.meta.url).href;
const TREES = 8;
/** Enough deltas in all for a worker to be started. */
const TREE_SIZE = 1030;

async function probe(task, file, threads = 2) {
  const args = ['--input-type=module', '-e', THREADS_PROBE, DIST, task, file, String(threads)];
  const { keptAliveBy, ...seen } = JSON.parse(
    (await promisify(execFile)(process.execPath, args, { env: gitEnv })).stdout,
  );
  assert.deepEqual(keptAliveBy, [], 'the process is free to exit');
  return seen;
}

describe('worker threads', () => {
  let good, bad, faulty, index;

  before(() => {
    const entries = Array.from({ length: TREES * TREE_SIZE }, (_, n) => {
      const [tree, place] = [n % TREES, Math.floor(n / TREES)];
      if (place === 0) return { data: seededText(tree, 500) };
      return { [place % 2 ? 'ofs' : 'ref']: tree + TREES * Math.floor(place / 2), delta: edit(n, 8) };
    });
    // A leaf of the fourth tree, for a base of another size.
    bad = buildPack([...entries, { ofs: 3, delta: buildDelta(499, edit('bad')) }]);
    faulty = bad.objects.at(-1);
    good = buildPack(entries).pack;
    index = gitIndexOf(savePack(good));
  });

  it("index a large pack to git's bytes", async () => {
    const file = savePack(good);
    assert.deepEqual(await probe('index', file), { workers: 1, treesLeftToCaller: 0 });
    assert.deepEqual(indexBeside(file), index);
  });

  it('leave the work to the caller when they die, or are not wanted', async () => {
    const files = [savePack(good), savePack(good)];
    assert.deepEqual(await Promise.all([probe('kill', files[0]), probe('index', files[1], 1)]), [
      { workers: 1, treesLeftToCaller: TREES },
      { workers: 0, treesLeftToCaller: TREES },
    ]);
    assert.deepEqual(files.map(indexBeside), [index, index]);
  });

  it('hand a fault back, to be raised with its class and place', async () => {
    const file = savePack(bad.pack);
    const { error, treesLeftToCaller } = await probe('index', file);
    assert.deepEqual(error, { name: 'CorruptObject', offset: faulty.offset });
    assert.equal(treesLeftToCaller, TREES - 3);
    assert.deepEqual(filesIn(path.dirname(file)), ['saved.pack']);
  });

  it('hand a fault back to verifyPack, which reports it once', async () => {
    const file = savePack(bad.pack);
    fs.writeFileSync(file.replace(/pack$/, 'idx'), bad.index);
    assert.deepEqual(await probe('verify', file), {
      workers: 1,
      treesLeftToCaller: TREES - 3,
      faulty: [faulty.hexsha],
    });
  });

  it('stop when the work is aborted', async () => {
    const file = savePack(good);
    assert.deepEqual(await probe('abort', file), { workers: 1, treesLeftToCaller: 0, error: { name: 'AbortError' } });
    assert.deepEqual(filesIn(path.dirname(file)), ['saved.pack']);
  });
});
