import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { refNameToBytes } from '../../../lib/refs/names.js';
import { collect, copyRefFixture, describeRefs, refFixture, refsByGit } from '../../support/contract/ref-fixture.js';
import { git, gitBytes, tryGit } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { refsOf, withPatched, writeGitFile } from '../helpers.js';

describe('reading refs in files', () => {
  let folder, refs, a, b, c, tag;
  beforeEach(() => {
    ({ a, b, c, tag } = refFixture().ids);
    folder = copyRefFixture();
    refs = refsOf(folder);
  });

  it('lists loose, packed and symbolic refs as git does', async () => {
    for (const name of ['a-b', 'a/b', 'a0', 'ветка']) writeGitFile(folder, `refs/heads/${name}`, `${a}\n`);
    git(folder, ['pack-refs', '--all']);
    for (const [name, content] of Object.entries({
      'heads/a/b': b.toUpperCase(),
      'heads/a.b': `${b}\r\n`,
      'heads/a0.lock': `${b}\n`,
      'heads/.hidden': `${b}\n`,
      'heads/main (copy)': `${b}\n`,
      'remotes/origin/HEAD': 'ref:refs/heads/a0 \r\n',
      'remotes/gone/HEAD': 'ref: refs/heads/gone\n',
    })) {
      writeGitFile(folder, `refs/${name}`, content);
    }
    assert.deepEqual(await describeRefs(refs.list()), refsByGit(folder));
    assert.deepEqual(await refs.read('refs/tags/v1.0'), { name: 'refs/tags/v1.0', hexsha: tag, peeled: a });
    for (const name of ['refs/heads/a', 'refs/heads/a/b/c', `refs/heads/${'x'.repeat(300)}`]) {
      assert.equal(await refs.read(name), undefined);
    }
  });

  it('keeps names that are not UTF-8', async () => {
    const input = Buffer.from(`create refs/heads/caf\xe9/a ${a}\n`, 'latin1');
    git(folder, ['update-ref', '--stdin'], { input });
    const [{ name }] = await collect(refs.list());
    await refs.update(`${name}2`, b);
    const lines = await collect(refs.list(), (ref) => refNameToBytes(`${ref.hexsha} ${ref.name}\n`));
    assert.deepEqual(Buffer.concat(lines), gitBytes(folder, ['show-ref']));
    assert.equal(lines.length, 4);
  });

  it('reads FETCH_HEAD, and a HEAD that is a symbolic link', async () => {
    git(folder, ['fetch', '-q', '.', 'main']);
    assert.equal((await refs.read('FETCH_HEAD')).hexsha, c);
    git(folder, ['-c', 'core.preferSymlinkRefs=true', 'symbolic-ref', 'HEAD', 'refs/heads/unborn']);
    assert.ok(fs.lstatSync(path.join(folder, '.git/HEAD')).isSymbolicLink());
    assert.equal(await refsOf(folder).readSymbolic('HEAD'), 'refs/heads/unborn');
  });

  it('follows as many symbolic refs as git does', async () => {
    for (let at = 1; at <= 5; at++)
      writeGitFile(folder, `refs/s${at}`, `ref: refs/${at > 1 ? `s${at - 1}` : 'heads/main'}\n`);
    assert.equal((await refs.read('refs/s4')).hexsha, git(folder, ['rev-parse', 'refs/s4']));
    assert.notEqual(tryGit(folder, ['rev-parse', '--verify', 'refs/s5']).status, 0);
    await assert.rejects(refs.read('refs/s5'), { code: 'ERR_LIMIT_EXCEEDED', limit: 4 });
  });

  it('tells a damaged ref from an absent one, and lets it be mended', async () => {
    for (const content of ['', '\0'.repeat(41), a.slice(1), `${a}0\n`, '0'.repeat(40), 'ref: ../config\n']) {
      const file = writeGitFile(folder, 'refs/heads/bad', content);
      await assert.rejects(refs.read('refs/heads/bad'), { code: 'ERR_CORRUPT_OBJECT', file });
    }
    await assert.rejects(collect(refs.list()), { code: 'ERR_CORRUPT_OBJECT' });
    const broken = [];
    const sound = await describeRefs(refs.list('refs/', { onBroken: (name) => broken.push(name) }));
    assert.deepEqual([sound, broken], [refsByGit(folder), ['refs/heads/bad']]);
    await assert.rejects(refs.update('refs/heads/bad', a), { code: 'ERR_CORRUPT_OBJECT' });
    await refs.delete('refs/heads/bad', { follow: false });
    assert.deepEqual(await describeRefs(refs.list()), sound);
  });

  it('does not pass over a packed ref with a bad name in silence', async () => {
    writeGitFile(folder, 'packed-refs', `${a} refs/heads/a \n`);
    await assert.rejects(collect(refs.list()), { code: 'ERR_CORRUPT_OBJECT', message: /'refs\/heads\/a '/ });
    writeGitFile(folder, 'packed-refs', Buffer.from(`\ufeff${a} refs/heads/a\n`, 'utf16le'));
    await assert.rejects(collect(refs.list()), { code: 'ERR_CORRUPT_OBJECT', message: /byte-order mark/ });
  });

  it('does not take an unreadable ref for an absent one', async () => {
    const deny = () => {
      throw Object.assign(new Error('permission denied'), { code: 'EACCES' });
    };
    await assert.rejects(
      withPatched('openSync', deny, () => refs.read('HEAD')),
      { code: 'ERR_IO_FAILURE', systemCode: 'EACCES' },
    );
  });

  it('gives each work tree its own HEAD and bisection refs', async () => {
    const linked = path.join(tempFolder(), 'linked');
    git(folder, ['worktree', 'add', '-q', '-b', 'side', linked, b]);
    const theirs = refsOf(linked);
    await refs.update('refs/bisect/main', a);
    await theirs.transaction(['refs/bisect/linked', 'refs/heads/x', 'HEAD'].map((name) => ({ name, hexsha: a })));
    assert.deepEqual(await describeRefs(refs.list()), refsByGit(folder));
    assert.deepEqual(await describeRefs(theirs.list()), refsByGit(linked));
    for (const [store, cwd] of [
      [refs, folder],
      [theirs, linked],
    ]) {
      const names = ['HEAD', 'main-worktree/HEAD', 'worktrees/linked/HEAD', 'worktrees/linked/refs/bisect/linked'];
      const ids = await Promise.all(names.map(async (name) => (await store.read(name)).hexsha));
      assert.equal(ids.join('\n'), git(cwd, ['rev-parse', ...names]));
    }
    assert.equal((await collect(refs.reflog('worktrees/linked/HEAD'))).at(-1).after, a);
  });

  it('misses no ref that git packs in the middle of a listing', async () => {
    for (const name of ['a/a', 'b/b']) writeGitFile(folder, `refs/heads/${name}`, `${a}\n`);
    const expected = refsByGit(folder);
    const packOnce = (readdir, name, options) => {
      if (name.endsWith('heads/b/')) git(folder, ['pack-refs', '--all']);
      return readdir(name, options);
    };
    assert.deepEqual(await withPatched('readdirSync', packOnce, () => describeRefs(refs.list())), expected);
    assert.ok(fs.existsSync(path.join(folder, '.git/packed-refs')));

    await refs.update('refs/tags/v1.0', b);
    const listing = refs.list();
    await listing.next();
    git(folder, ['pack-refs', '--all']);
    assert.deepEqual(await describeRefs(listing), refsByGit(folder).slice(1));
  });

  it('reads reflogs as git does, passing over a torn line', async () => {
    fs.appendFileSync(path.join(folder, '.git/logs/HEAD'), `${c} ${a.slice(9)}`);
    const entries = await collect(refs.reflog('HEAD'), (e) => `${e.after} ${e.committer.name} ${e.message}`);
    assert.equal(entries.reverse().join('\n'), git(folder, ['log', '-g', '--format=%H %gn %gs']));
  });

  it('holds no file once a listing ends or the store is closed', async () => {
    git(folder, ['pack-refs', '--all']);
    const count = () => fs.readdirSync('/dev/fd').length;
    const before = count();
    await collect(refs.list());
    const abandoned = refs.list();
    await abandoned.next();
    assert.equal(count(), before + 1);
    await refs.close();
    assert.equal(count(), before);
    await assert.rejects(abandoned.next(), { code: 'ERR_ALREADY_CLOSED' });
  });
});
