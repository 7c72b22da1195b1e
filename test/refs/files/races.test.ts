import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { collect, copyRefFixture } from '../../support/contract/ref-fixture.js';
import { git, gitEnv } from '../../support/git.js';
import { refFilesOf, refsOf } from '../helpers.js';

const CONFIG = '[core]\nfilesRefLockTimeout = -1\npackedRefsTimeout = -1\nfsync = none\n';
const RACED = 'refs/heads/deep/raced';
const ROUNDS = 12;

describe('refs beside a running git', () => {
  it('loses no update and misses no ref while git updates and packs them', async () => {
    const folder = copyRefFixture({ config: CONFIG });
    const commit = 'commit refs/steps\ncommitter C <c@example.com> 1 +0000\ndata 0\n';
    git(folder, ['fast-import', '--quiet'], { input: commit.repeat(3 * ROUNDS + 1) });
    const steps = git(folder, ['rev-list', '--reverse', 'refs/steps']).split('\n');
    const refs = refsOf(folder);
    const run = (...args) => promisify(execFile)('git', args, { cwd: folder, env: gitEnv });
    await refs.update(RACED, steps[0]);

    let [wins, writers] = [0, 3];
    async function race(swap, isLoss) {
      try {
        for (let won = 0; won < ROUNDS;) {
          const { hexsha } = await refs.read(RACED);
          try {
            await swap(hexsha, steps[steps.indexOf(hexsha) + 1]);
            [won, wins] = [won + 1, wins + 1];
          } catch (error) {
            if (!isLoss(error)) throw error;
          }
        }
      } finally {
        writers--;
      }
    }
    const isConflict = (error) => error.code === 'ERR_REF_CONFLICT';
    const batch = (expected, hexsha) =>
      refsOf(folder).transaction(
        [RACED, 'refs/tags/twin'].map((name) => ({ name, hexsha, ...(name === RACED && { expected }) })),
      );
    async function whileRacing(step) {
      while (writers > 0) await step();
    }
    await Promise.all([
      race((expected, id) => refs.update(RACED, id, { expected }), isConflict),
      race(batch, isConflict),
      race(
        (expected, id) => run('update-ref', RACED, id, expected),
        (error) => /but expected/.test(error.stderr),
      ),
      whileRacing(() => run('pack-refs', '--all')),
      whileRacing(async () => {
        assert.deepEqual(await collect(refs.list('refs/heads/'), ({ name }) => name), [RACED, 'refs/heads/main']);
        await setTimeout(1);
      }),
    ]);

    const log = await collect(refs.reflog(RACED));
    assert.equal(log.length, wins + 1);
    assert.deepEqual(
      log.slice(1).map(({ before }) => before),
      log.slice(0, -1).map((entry) => entry.after),
    );
    assert.equal(git(folder, ['rev-parse', RACED]), steps.at(-1));
    assert.deepEqual(
      Object.keys(refFilesOf(folder)).filter((name) => name.endsWith('.lock')),
      [],
    );
  });
});
