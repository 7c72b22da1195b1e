import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { collect, copyRefFixture } from '../../support/contract/ref-fixture.js';
import { git, gitEnv } from '../../support/git.js';
import { refFilesOf, refsOf } from '../helpers.js';

const CONFIG = '[core]\nfilesRefLockTimeout = -1\npackedRefsTimeout = -1\nfsync = none\n';
const RACED = 'refs/heads/deep/raced';
const ROUNDS = 12;

describe('refs beside a running git', () => {
  it('rewrites packed-refs so that a git which has read it sees the change', async () => {
    const folder = copyRefFixture();
    const commit = 'commit refs/steps\ncommitter C <c@example.com> 1 +0000\ndata 0\n';
    git(folder, ['fast-import', '--quiet'], { input: commit.repeat(4) });
    const steps = git(folder, ['rev-list', '--reverse', 'refs/steps']).split('\n');
    const seconds = [];
    async function moveTo(hexsha) {
      await refsOf(folder).transaction([RACED, 'refs/tags/twin'].map((name) => ({ name, hexsha })));
      seconds.push(Math.floor(fs.statSync(path.join(folder, '.git/packed-refs')).mtimeMs / 1000));
    }
    await moveTo(steps[0]);

    const reader = spawn('git', ['update-ref', '--stdin'], { cwd: folder, env: gitEnv });
    reader.stdin.write(`start\nverify ${RACED} ${steps[0]}\nprepare\nabort\n`);
    for (let said = ''; !said.includes('abort');) said += (await once(reader.stdout, 'data'))[0];
    await moveTo(steps[1]);
    await moveTo(steps[2]);
    reader.stdin.end(`start\nupdate ${RACED} ${steps[3]} ${steps[0]}\ncommit\n`);

    assert.notEqual((await once(reader, 'close'))[0], 0);
    assert.equal(git(folder, ['rev-parse', RACED]), steps[2]);
    assert.ok(seconds[0] < seconds[1] && seconds[1] < seconds[2], String(seconds));
  });

  it('loses no update and misses no ref while git updates them, and both pack them', async () => {
    const folder = copyRefFixture({ config: CONFIG });
    const commit = 'commit refs/steps\ncommitter C <c@example.com> 1 +0000\ndata 0\n';
    git(folder, ['fast-import', '--quiet'], { input: commit.repeat(3 * ROUNDS + 1) });
    const steps = git(folder, ['rev-list', '--reverse', 'refs/steps']).split('\n');
    const refs = refsOf(folder);
    const run = (...args) => promisify(execFile)('git', args, { cwd: folder, env: gitEnv });
    await refs.update(RACED, steps[0]);
    // Git maps a `packed-refs` over 32 KiB, which keeps its inode from being reused. With a smaller one, git's own
    // rewrites can hide from another git.
    await refs.transaction(
      Array.from({ length: 160 }, (_, at) => ({ name: `refs/pad/${'x'.repeat(200)}${at}`, hexsha: steps[0] })),
    );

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
      whileRacing(() => refs.pack().then(() => setTimeout(20))),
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
