// Needs git 2.56 or later first on the PATH: see .ci/checks/reftable.sh.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { initRepository, openRepository } from '../../../lib/index.js';
import { watchSteps } from '../../crash/steps.js';
import { refFixture, refsByGit } from '../../support/contract/ref-fixture.js';
import { git, tryGit } from '../../support/git.js';
import { litterOf, tablesOf } from '../../support/reftable.js';
import { tempFolder } from '../../support/temp.js';

function copyOf(folder) {
  const copy = tempFolder();
  fs.cpSync(folder, copy, { recursive: true });
  return copy;
}

/** Gives a copy of the folder as a kill would have left it at each step of `work`, and in the middle of each write. */
async function remainsOf(folder, work) {
  const copies = [];
  const stop = watchSteps(({ call, file }) => {
    if (call === 'fsync') return;
    const copy = copyOf(folder);
    if (call === 'writeFileSync') fs.appendFileSync(path.join(copy, path.relative(folder, file)), 'REFT');
    copies.push(copy);
  });
  await work().finally(stop);
  assert.ok(copies.length > 15, `${copies.length} steps`);
  return copies;
}

/** As with git, a lock outlives its owner, and has to be removed. */
function removeLocks(folder) {
  for (const name of fs.readdirSync(folder, { recursive: true }))
    if (name.endsWith('.lock')) fs.rmSync(path.join(folder, name));
}

describe('a reftable transaction and its compaction', function () {
  this.timeout(300_000);
  let scene, before, after;
  const stateOf = (folder) => [...refsByGit(folder), git(folder, ['log', '-g', '--format=%gD %H', 'HEAD'])].join('\n');
  async function change(folder) {
    const { a } = refFixture().ids;
    await using repo = await openRepository(folder);
    const names = ['HEAD', ...Array.from({ length: 20 }, (_, at) => `refs/heads/b${at}`)];
    await repo.refs.transaction([
      { name: 'refs/tags/v1.0', hexsha: null },
      ...names.map((name) => ({ name, hexsha: a })),
    ]);
  }
  async function assertRecovers(folder) {
    git(folder, ['fsck', '--full']);
    // Making the same change twice would add to HEAD's reflog.
    if (stateOf(folder) !== after) await change(folder);
    await using repo = await openRepository(folder);
    await repo.refs.update('refs/tags/again', refFixture().ids.a);
    await repo.refs.delete('refs/tags/again');
    git(folder, ['pack-refs']);
    assert.equal(stateOf(folder), after);
  }

  beforeEach(async () => {
    scene = tempFolder();
    git(scene, ['clone', '-q', '--bare', '--template=', '--ref-format=reftable', refFixture().folder, '.']);
    git(scene, ['config', 'core.logAllRefUpdates', 'true']);
    git(scene, ['update-ref', 'HEAD', refFixture().ids.b]);
    const done = copyOf(scene);
    await change(done);
    [before, after] = [stateOf(scene), stateOf(done)];
    assert.equal(tablesOf(done).length, 1);
  });

  it('leave all the old refs or all the new, wherever they are killed', async () => {
    const states = [];
    for (const folder of await remainsOf(scene, () => change(scene))) {
      if (states.at(-1) !== stateOf(folder)) states.push(stateOf(folder));
      removeLocks(folder);
      await assertRecovers(folder);
    }
    assert.deepEqual(states, [before, after]);
  });

  it('leave no file behind, and acknowledge only what is there, wherever the disk fills', async () => {
    for (let fullFrom = 0, step = 1; step > fullFrom - 1; fullFrom++) {
      const folder = copyOf(scene);
      step = 0;
      const stop = watchSteps(({ needsSpace, tear }) => {
        if (!needsSpace || step++ < fullFrom) return;
        tear();
        throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
      });
      const error = await change(folder)
        .catch((thrown) => thrown)
        .finally(stop);
      assert.equal(error?.systemCode, error && 'ENOSPC');
      assert.ok((error ? [before, after] : [after]).includes(stateOf(folder)));
      assert.deepEqual(
        litterOf(folder).filter((name) => !name.endsWith('.ref')),
        [],
      );
      await assertRecovers(folder);
      assert.ok(step > fullFrom || fullFrom > 15, `only ${step} steps`);
    }
  });
});

describe('an init with reftables', () => {
  it('leaves a whole repository, or what a second init completes, wherever it is killed', async () => {
    const init = async (folder) => (await initRepository(folder, { refFormat: 'reftable' })).close();
    const location = tempFolder();
    for (const folder of await remainsOf(location, () => init(location))) {
      assert.notEqual(tryGit(folder, ['--git-dir=.', 'rev-parse']).status, 0);
      removeLocks(folder);
      await init(folder);
      assert.equal(git(folder, ['symbolic-ref', 'HEAD']), 'refs/heads/main');
    }
  });
});
