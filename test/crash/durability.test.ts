import assert from 'node:assert/strict';
import path from 'node:path';
import { fillDiskAtEachStep, runWatched } from './scene.js';

/** An operation's syncs, renames and removals under `objects`, as `<call> <name>` with `X` for what varies. */
async function stepsOf(name) {
  const steps = [];
  const { error } = await runWatched(name, 'sha1', ({ call, file }) => {
    const name = path.basename(file).replace(/[0-9a-f]{38,}|(?<=^tmp_[a-z]+_).*/, 'X');
    if (/^(fsync|rename|unlink)/.test(call) && file.includes('objects'))
      steps.push(`${call.replace('Sync', '')} ${name}`);
  });
  assert.ifError(error);
  return steps;
}

const PUBLISH = ['fsync tmp_pack_X', 'fsync tmp_idx_X', 'rename pack-X.pack', 'rename pack-X.idx', 'fsync pack'];

// every-step.slow.ts kills each operation and fills the disk under it. Neither shows what a power cut would leave.
describe('the order of writes', () => {
  it('makes an incoming pack durable before its index has a name', async () => {
    assert.deepEqual(await stepsOf('ingest'), PUBLISH);
  });

  it('makes the pack of a gc durable, with its times, before it removes any file that leads to objects', async () => {
    const steps = await stepsOf('gc');
    const removals = ['unlink multi-pack-index', 'unlink commit-graph', 'unlink pack-X.pack', 'unlink pack-X.idx'];
    const expected = ['fsync tmp_mtimes_X', 'rename pack-X.mtimes', ...PUBLISH, ...removals];
    assert.deepEqual(steps.slice(0, expected.length), expected);
  });

  it('loses nothing of a store, whenever the disk fills', async () => {
    assert.ok((await fillDiskAtEachStep('store', 'sha1')) > 0);
  });
});
