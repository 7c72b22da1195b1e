// Needs git 2.56 or later first on the PATH: see .ci/checks/reftable.sh.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { copy, initRepository, openRepository } from '../../../lib/index.js';
import { serve, stopServers } from '../../server/support.js';
import { gitdb } from '../../support/cli.js';
import { collect, describeRefs, refFixture, refsByGit } from '../../support/contract/ref-fixture.js';
import { git, gitEnv } from '../../support/git.js';
import { litterOf, tablesOf } from '../../support/reftable.js';
import { tempFolder } from '../../support/temp.js';

const MAIN = 'refs/heads/main';
const committer = { name: 'Committer', email: 'committer@example.com', time: 1700000000, utcOffset: 60 };
const run = (cwd, ...args) => promisify(execFile)('git', args, { cwd, env: gitEnv });

/** A copy of the fixture in a new repository of ours. */
async function create(config = '', objectFormat = 'sha1') {
  const folder = tempFolder();
  await using source = await openRepository(refFixture(objectFormat).folder);
  await using target = await initRepository(folder, { refFormat: 'reftable', objectFormat });
  await copy(source, target);
  fs.appendFileSync(path.join(folder, 'config'), config);
  return folder;
}

function assertSound(folder) {
  assert.equal(git(folder, ['refs', 'verify', '--strict']), '');
  git(folder, ['fsck', '--full', '--strict']);
}

function stateOf(folder) {
  const refs = git(folder, ['for-each-ref', '--include-root-refs', '--format=%(refname) %(objectname) %(symref)']);
  const logs = git(folder, ['reflog', 'list']).split('\n');
  const entries = git(folder, ['log', '-g', '--date=raw', '--format=%gD %H %gn %ge %gs', ...logs, '--']);
  return { refs, logs, entries };
}

describe('reftables beside git', function () {
  this.timeout(300_000);
  afterEach(stopServers);

  for (const objectFormat of ['sha1', 'sha256']) {
    it(`leaves the refs and reflogs that git leaves (${objectFormat})`, async () => {
      const { a, b, c, tag } = refFixture(objectFormat).ids;
      const config = '[core]\nlogAllRefUpdates = true\n';
      const [ours, theirs] = [await create(config, objectFormat), await create(config, objectFormat)];
      await using repo = await openRepository(ours);
      const steps = [
        [MAIN, a],
        ['HEAD', b],
        ['refs/heads/é', a],
        ['refs/heads/é', b],
        ['refs/heads/é', null],
      ];
      steps.push(
        ['refs/heads/é/x', c],
        ['refs/tags/again', tag],
        ['HEAD', 'refs/heads/é/x'],
        ['HEAD', a],
        [MAIN, null],
      );
      for (const [at, [name, value]] of steps.entries()) {
        const [message, target] = [`step ${at}`, value?.startsWith('refs/') ? value : undefined];
        const note = { message, committer: { ...committer, utcOffset: -90 } };
        await repo.refs.transaction([{ name, hexsha: value, target }], note);
        const args = [target ? 'symbolic-ref' : 'update-ref', '-m', message, ...(value ? [name, value] : ['-d', name])];
        git(theirs, args, { env: { GIT_COMMITTER_DATE: '1700000000 -0130' } });
        assert.deepEqual(stateOf(ours), stateOf(theirs));
      }
      assert.equal((await repo.refs.read('refs/tags/again')).peeled, a);
      assertSound(ours);
    });

    for (const settings of ['', 'blockSize = 1k\nrestartInterval = 3', 'indexObjects = false\nblockSize = 200']) {
      it(`compacts to the bytes that git does (${objectFormat}, ${settings.split(' ')[0] || 'defaults'})`, async () => {
        const ids = Object.values(refFixture(objectFormat).ids);
        const [ours, theirs] = [await create(`[reftable]\n${settings}\n`, objectFormat), tempFolder()];
        git(ours, ['pack-refs']);
        fs.cpSync(ours, theirs, { recursive: true });
        const updates = Array.from({ length: 3000 }, (_, at) => ({ name: `refs/x/${at}`, hexsha: ids[at % 5] }));
        await using repo = await openRepository(ours);
        await repo.refs.transaction(updates);
        const input = updates.map(({ name, hexsha }) => `create ${name} ${hexsha}\n`).join('');
        git(theirs, ['update-ref', '--stdin'], { input });
        const [actual, expected] = [ours, theirs].map((folder) => tablesOf(folder).map((f) => fs.readFileSync(f)));
        assert.ok(actual.length === 1 && expected.length === 1 && actual[0].equals(expected[0]));
      });
    }
  }

  it("writes a linked work tree's HEAD, refs and reflog to its own stack", async () => {
    const { a, b } = refFixture().ids;
    const [folder, linked] = [await create(), path.join(tempFolder(), 'linked')];
    git(folder, ['worktree', 'add', '-q', '-b', 'side', linked, a]);
    await using repo = await openRepository(linked);
    const updates = ['refs/heads/side', 'refs/bisect/bad', 'ORIG_HEAD'].map((name) => ({ name, hexsha: b }));
    await repo.refs.transaction(updates, { message: 'ours' });
    assert.equal(git(linked, ['rev-parse', 'HEAD', 'refs/bisect/bad', 'ORIG_HEAD']), [b, b, b].join('\n'));
    for (const name of ['HEAD', 'side']) assert.equal(git(linked, ['log', '-g', '-1', '--format=%gs', name]), 'ours');
    assert.deepEqual([refsByGit(folder, 'refs/bisect'), git(folder, ['symbolic-ref', 'HEAD'])], [[], MAIN]);
    assertSound(folder);
  });

  it('loses no update while git updates, pushes and compacts, and we update, serve and copy', async () => {
    const [RACED, ROUNDS] = ['refs/heads/raced', 20];
    const folder = tempFolder();
    gitdb(folder, ['init', '-q', '--ref-format', 'reftable', folder]);
    fs.appendFileSync(path.join(folder, 'config'), '[core]\nlogAllRefUpdates\n[reftable]\nlockTimeout = 60000\n');
    const commit = 'commit refs/steps\ncommitter C <c@example.com> 1 +0000\ndata 0\n';
    git(folder, ['fast-import', '--quiet'], { input: commit.repeat(4 * ROUNDS + 1) });
    const steps = git(folder, ['rev-list', '--reverse', 'refs/steps']).split('\n');
    await using one = await openRepository(folder);
    await using two = await openRepository(folder);
    await using source = await openRepository(refFixture().folder);
    const { url } = await serve(folder);
    await one.refs.update(RACED, steps[0]);

    let writers = 4;
    async function race(swap) {
      for (let won = 0; won < ROUNDS;) {
        const { hexsha } = await one.refs.read(RACED);
        try {
          await swap(hexsha, steps[steps.indexOf(hexsha) + 1]);
          won++;
        } catch (error) {
          if (error.code !== 'ERR_REF_CONFLICT' && !/but expected/.test(error.stderr)) throw error;
        }
        await setTimeout(5);
      }
    }
    async function whileRacing(step) {
      let count = 0;
      while (writers > 0) await step(count++);
      return count;
    }
    const push = (to, kind) => (at) => run(refFixture().folder, 'push', '-q', to, `main:refs/${kind}/${at}`);
    // It gives up if a table is locked or the list has changed, and in silence if the list is locked when it tidies.
    const packRefs = (...flags) =>
      run(folder, 'pack-refs', ...flags).catch((error) =>
        assert.match(error.signal ?? error.stderr, /locked|concurrently|^$/),
      );
    const byUs = (repo) => (expected, id) => repo.refs.update(RACED, id, { expected });
    const byGit = (expected, id) => run(folder, 'update-ref', RACED, id, expected);
    const [served, pushed] = await Promise.all([
      whileRacing(push(url, 'served/by')),
      whileRacing(push(folder, 'pushed/by')),
      whileRacing((at) => (at % 2 ? packRefs() : packRefs('--auto'))),
      copy(source, two),
      ...[byUs(one), byUs(two), byGit, byGit].map((swap) => race(swap).finally(() => writers--)),
    ]);

    assert.deepEqual(git(folder, ['log', '-g', '--format=%H', RACED]).split('\n').reverse(), steps);
    assert.deepEqual(
      [refsByGit(folder, 'refs/served').length, refsByGit(folder, 'refs/pushed').length],
      [served, pushed],
    );
    assert.equal(git(folder, ['rev-parse', 'v1.0']), refFixture().ids.tag);
    assert.deepEqual(await describeRefs(one.refs.list()), refsByGit(folder));
    assert.deepEqual(litterOf(folder), []);
    assertSound(folder);
  });

  it('writes, deletes and compacts 200,000 refs with reflogs', async () => {
    const { a, b } = refFixture().ids;
    const folder = await create('[core]\nlogAllRefUpdates = true\n');
    await using repo = await openRepository(folder);
    const names = Array.from({ length: 200_000 }, (_, at) => `refs/heads/n/${at}`);
    const change = (part, hexsha) =>
      repo.refs.transaction(
        part.map((name) => ({ name, hexsha })),
        { committer },
      );
    await change(names.slice(0, 100_000), a);
    await change(names.slice(100_000), a);
    assert.equal(tablesOf(folder).length, 1);
    await change(names.slice(0, 1000), null);
    await change(names.slice(1000, 2000), b);

    const expected = names.slice(1000).map((name, at) => `${at < 1000 ? b : a} ${name} `);
    expected.sort((x, y) => (x.slice(41) < y.slice(41) ? -1 : 1));
    assert.deepEqual(refsByGit(folder, 'refs/heads/n'), expected);
    assert.equal(git(folder, ['reflog', 'list']).split('\n').length, expected.length);
    assert.equal(git(folder, ['log', '-g', '--format=%H', names[1500]]), `${b}\n${a}`);
    git(folder, ['refs', 'verify', '--strict']);
    git(folder, ['fsck', '--no-reflogs']);
    git(folder, ['pack-refs']);
    assert.deepEqual(await describeRefs(repo.refs.list('refs/heads/n/')), expected);
    assert.deepEqual(await collect(repo.refs.reflog(names[1500]), ({ after }) => after), [a, b]);
  });
});
