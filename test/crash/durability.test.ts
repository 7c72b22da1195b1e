import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { fillDiskAtEachStep, runWatched } from './scene.js';

/** An operation's syncs, renames and removals under `objects`, as `<call> <name>` with `X` for what varies. */
async function stepsOf(name, alsoUnder = 'objects') {
  const steps = [];
  const { error } = await runWatched(name, 'sha1', ({ call, file }) => {
    const name = path.basename(file).replace(/[0-9a-f]{38,}|(?<=^tmp_[a-z]+_).*/, 'X');
    if (!/^(fsync|rename|unlink)/.test(call)) return;
    if (file.includes('objects') || file.includes(alsoUnder)) steps.push(`${call.replace('Sync', '')} ${name}`);
    else if (alsoUnder === 'refs' && fs.existsSync(path.join(file, 'HEAD'))) steps.push('fsync .');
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

  it('makes each derived file durable before it has a name, and packed-refs before a loose ref goes', async () => {
    const steps = await stepsOf('gc', 'refs');
    assert.deepEqual(steps.slice(steps.indexOf('fsync tmp_rev_X')), [
      ...['fsync tmp_rev_X', 'rename pack-X.rev'],
      ...['fsync packed-refs.new', 'rename packed-refs', 'fsync .', 'unlink packed-refs.lock'],
      ...['unlink loose', 'unlink loose.lock', 'fsync wip', 'unlink packed-refs.lock'],
      ...['fsync tmp_graph_X', 'rename commit-graph', 'unlink commit-graph.lock'],
      ...['fsync tmp_bitmap_X', 'rename pack-X.bitmap'],
    ]);
  });

  it('loses nothing of a store, whenever the disk fills', async () => {
    assert.ok((await fillDiskAtEachStep('store', 'sha1')) > 0);
  });
});
