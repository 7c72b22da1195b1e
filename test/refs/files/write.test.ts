import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { copyRefFixture, refFixture, refsByGit } from '../../support/contract/ref-fixture.js';
import { git, gitEnv } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { refFilesOf, refsOf, withPatched, writeGitFile } from '../helpers.js';

const MAIN = 'refs/heads/main';
const committer = { name: 'Committer', email: 'committer@example.com', time: 1700000000, utcOffset: 60 };

describe('writing refs in files', () => {
  let a, b, c, tag;
  before(() => ({ a, b, c, tag } = refFixture().ids));

  it('writes through a packed-refs that is a link, as in the folders of git-new-workdir', async () => {
    for (const isDangling of [false, true]) {
      const [folder, file] = [copyRefFixture(), path.join(tempFolder(), 'shared')];
      const link = git(folder, ['rev-parse', '--path-format=absolute', '--git-path', 'packed-refs']);
      git(folder, ['pack-refs', '--all']);
      fs.renameSync(link, isDangling ? `${file}.old` : file);
      fs.symlinkSync(path.relative(path.dirname(link), file), link);
      await refsOf(folder).transaction(['x', 'y'].map((name) => ({ name: `refs/linked/${name}`, hexsha: a })));
      assert.ok(fs.lstatSync(link).isSymbolicLink());
      assert.match(fs.readFileSync(file, 'utf8'), /refs\/linked\/x\n.*refs\/linked\/y\n/);
    }
  });

  for (const setting of ['true', 'false', 'always']) {
    it(`leaves the files that git leaves, with logAllRefUpdates = ${setting}`, async () => {
      const config = `[core]\nlogAllRefUpdates = ${setting}\nsharedRepository = 0660\n`;
      const [ours, theirs] = [copyRefFixture({ config }), copyRefFixture({ config })];
      const refs = refsOf(ours);
      const note = { committer, message: 'why  not' };
      for (const folder of [ours, theirs]) git(folder, ['pack-refs', '--all']);
      for (const [change, command, ...args] of [
        [() => refs.update('HEAD', a, note), 'update-ref', 'HEAD', a],
        [() => refs.update(MAIN, b, note), 'update-ref', MAIN, b],
        [() => refs.update(MAIN, b, note), 'update-ref', MAIN, b],
        [() => refs.update('HEAD', b, note), 'update-ref', 'HEAD', b],
        [() => refs.update('refs/heads/x/y', a, note), 'update-ref', 'refs/heads/x/y', a],
        [() => refs.update('refs/tags/t', tag, note), 'update-ref', 'refs/tags/t', tag],
        [() => refs.setSymbolic('HEAD', 'refs/heads/x/y', note), 'symbolic-ref', 'HEAD', 'refs/heads/x/y'],
        [() => refs.delete(MAIN, note), 'update-ref', '-d', MAIN],
        [() => refs.update('HEAD', c, { ...note, follow: false }), 'update-ref', '--no-deref', 'HEAD', c],
      ]) {
        await change();
        git(theirs, [command, '-m', note.message, ...args]);
        assert.deepEqual(refFilesOf(ours), refFilesOf(theirs), args.join(' '));
      }
      for (const name of [...Object.keys(refFilesOf(ours)).filter((file) => file !== 'logs/HEAD'), 'refs/heads/x']) {
        assert.equal(
          fs.statSync(path.join(ours, '.git', name)).mode,
          fs.statSync(path.join(theirs, '.git', name)).mode,
          name,
        );
      }
    });
  }

  it('packs a transaction into the file that git would write', async () => {
    const [ours, theirs] = [copyRefFixture(), copyRefFixture()];
    const updates = [MAIN, 'refs/tags/v1.0', 'refs/tags/a/b', 'refs/x'].map((name) => ({
      name,
      hexsha: name === MAIN || name.endsWith('v1.0') ? a : tag,
    }));
    await refsOf(ours).transaction(updates);
    git(theirs, ['update-ref', '--stdin'], { input: updates.map((u) => `update ${u.name} ${u.hexsha}\n`).join('') });
    git(theirs, ['pack-refs', '--all']);
    assert.equal(refFilesOf(ours)['packed-refs'], refFilesOf(theirs)['packed-refs']);
    assert.deepEqual(fs.readdirSync(path.join(ours, '.git/refs'), { recursive: true }).sort(), ['heads', 'tags']);
    assert.equal(git(ours, ['fsck', '--full', '--no-dangling']), '');
  });

  it('takes the committer from the config, or from an environment that it is given', async () => {
    const folder = copyRefFixture({ config: '[user]\nname = Some <One>\nemail = one@example.com\n' });
    await refsOf(folder).update(MAIN, a);
    await refsOf(folder, gitEnv).update(MAIN, b);
    assert.equal(
      git(folder, ['log', '-g', '-2', '--format=%gn %ge']),
      'Committer committer@example.com\nSome One one@example.com',
    );
  });

  it('clears empty folders out of the way', async () => {
    const folder = copyRefFixture();
    for (const name of ['refs/heads/x/y/z', 'logs/refs/heads/x/y'])
      fs.mkdirSync(path.join(folder, '.git', name), { recursive: true });
    await refsOf(folder).update('refs/heads/x', a);
    assert.equal(git(folder, ['rev-parse', 'x@{0}']), a);
  });

  it("waits for another writer's lock, and never takes it away", async () => {
    const folder = copyRefFixture({ config: '[core]\nfilesRefLockTimeout = 5\npackedRefsTimeout = 5\n' });
    for (const name of [MAIN, 'HEAD', 'packed-refs']) {
      const file = writeGitFile(folder, `${name}.lock`, 'theirs');
      const before = refFilesOf(folder);
      await assert.rejects(refsOf(folder).delete(MAIN), { code: 'ERR_REF_LOCKED', file });
      assert.deepEqual(refFilesOf(folder), before);
      fs.rmSync(file);
    }

    const patient = copyRefFixture({ config: '[core]\nfilesRefLockTimeout = -1\n' });
    const lock = writeGitFile(patient, `${MAIN}.lock`, `${b}\n`);
    /** Updates the ref, and calls `act` at the third try for its lock. */
    const update = (options, act) => {
      let tries = 0;
      const countTries = (open, name, ...rest) => {
        if (name === lock && ++tries === 3) act();
        return open(name, ...rest);
      };
      return withPatched('openSync', countTries, () => refsOf(patient).update(MAIN, a, options));
    };
    const [stop, reason] = [new AbortController(), new Error('enough')];
    await assert.rejects(
      update({ signal: stop.signal }, () => stop.abort(reason)),
      reason,
    );
    const publish = () => fs.renameSync(lock, lock.replace('.lock', ''));
    await assert.rejects(update({ expected: c }, publish), { code: 'ERR_REF_CONFLICT', actual: b });
  });

  it('syncs the file before it is published, and then its folders', async () => {
    const folder = copyRefFixture();
    const synced = [];
    const record = (fsync, fd, done) => {
      synced.push([fs.fstatSync(fd).ino, fs.existsSync(path.join(folder, '.git/refs/tags/x/y'))]);
      fsync(fd, done);
    };
    await withPatched('fsync', record, () => refsOf(folder).update('refs/tags/x/y', a));
    const inode = (name) => fs.statSync(path.join(folder, '.git/refs', name)).ino;
    assert.deepEqual(synced, [
      [inode('tags/x/y'), false],
      [inode('tags/x'), true],
      [inode('tags'), true],
    ]);
  });

  describe('a transaction that is interrupted', () => {
    const updates = () => [
      { name: MAIN, hexsha: a },
      { name: 'refs/heads/new/x', hexsha: b },
      { name: 'refs/tags/v1.0', hexsha: null },
    ];
    /** Each of the refs has a loose value that hides another in `packed-refs`. */
    function prepare() {
      const folder = copyRefFixture();
      writeGitFile(folder, 'packed-refs', `${b} ${MAIN}\n${b} refs/tags/v1.0\n`);
      return folder;
    }

    it('shows git all the old values or all the new, wherever the process dies', async () => {
      const folder = prepare();
      const states = [refsByGit(folder).join()];
      const look = (call, ...args) => {
        call(...args);
        states.push(refsByGit(folder).join());
      };
      await withPatched('renameSync', look, () =>
        withPatched('unlinkSync', look, () => refsOf(folder).transaction(updates())),
      );
      assert.deepEqual([...new Set(states)], [states[0], `${a} ${MAIN} ,${b} refs/heads/new/x `]);
      assert.ok(states.length > 6);
    });

    it('changes nothing and leaves no lock, wherever the disk fills', async () => {
      const folder = prepare();
      const logsAndLocks = () =>
        Object.entries(refFilesOf(folder)).filter(([name]) => /^logs|\.(lock|new)$/.test(name));
      const before = [refsByGit(folder), logsAndLocks()];
      let failures = 0;
      for (let isDone = false; !isDone; failures++) {
        const copy = tempFolder();
        fs.cpSync(folder, copy, { recursive: true });
        let room = failures;
        const write = (call, fd, data) => {
          if (room-- > 0) return call(fd, data);
          call(fd, data.slice(0, 5));
          throw Object.assign(new Error('no space left'), { code: 'ENOSPC' });
        };
        const error = await withPatched('writeFileSync', write, () => refsOf(folder).transaction(updates())).catch(
          (e) => e,
        );
        isDone = error === undefined;
        if (!isDone) assert.deepEqual([error.systemCode, refsByGit(folder), logsAndLocks()], ['ENOSPC', ...before]);
        fs.rmSync(folder, { recursive: true });
        fs.renameSync(copy, folder);
      }
      assert.ok(failures > 6);
    });
  });
});
