import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openRepository } from '../../lib/index.js';
import { repositoriesIn } from '../../lib/server/index.js';
import { watchOpenFiles } from '../support/descriptors.js';
import { commitFiles, git, initRepository } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { tempFolder } from '../support/temp.js';
import { assertRefused, clone, discover, fsck, remote, serve, stopServers } from './support.js';

describe('repositoriesIn', () => {
  let outer, root;
  before(() => {
    outer = initRepository();
    root = path.join(outer, 'served');
    for (const name of ['app.git', 'team/ünï code.git', '.hidden/a.git', '../served-not/secret.git']) {
      initRepository({ bare: true, folder: path.join(root, name) });
    }
    initRepository({ folder: path.join(root, 'work') });
    fs.writeFileSync(path.join(root, 'data.db'), '');
    fs.symlinkSync('app.git', path.join(root, 'alias'));
    fs.symlinkSync('../served-not/secret.git', path.join(root, 'link'));
    fs.symlinkSync('loop', path.join(root, 'loop'));
    fs.mkdirSync(path.join(root, 'pointer'));
    fs.writeFileSync(path.join(root, 'pointer/.git'), 'gitdir: ../../served-not/secret.git\n');
  });
  afterEach(stopServers);

  it('finds bare repositories, work trees and databases, with or without .git', () => {
    const found = {
      app: 'app.git',
      'app.git': 'app.git',
      alias: 'app.git',
      'work.git': 'work/.git',
      'work/.git': 'work/.git',
      data: 'data.db',
      'data.db': 'data.db',
    };
    for (const [name, place] of Object.entries(found)) assert.equal(repositoriesIn(root)(name), path.join(root, place));
    assert.throws(() => repositoriesIn(path.join(root, 'none')), { code: 'ERR_NOT_A_REPOSITORY' });
  });

  it('lets no URL name anything outside the folder, or the repository around it', async () => {
    const { url, records } = await serve(undefined, { open: repositoriesIn(root) });
    assert.equal((await discover(url, `/team/${encodeURIComponent('ünï code')}`)).status, 200);
    const outside = ['..', '%2e%2e', '..%2f', '..%5c', 'team/../..'].map((up) => `${up}/served-not/secret.git`);
    const odd = [
      '',
      '.git',
      'team',
      'link',
      'loop',
      'pointer',
      '.hidden/a.git',
      'app.git/objects',
      'a%00',
      '%ff',
      'x'.repeat(300),
    ];
    for (const name of [...outside, ...odd, outer, encodeURIComponent(outer)]) {
      assert.equal((await discover(url, `/${name}`)).status, 404, `${name}: ${records.at(-1).error}`);
    }
  });

  it('keeps few of many repositories open, and none once it is closed', async () => {
    const [many, { folder }] = [tempFolder(), linearHistory(40)];
    for (let n = 0; n < 12; n++) fs.cpSync(folder, path.join(many, `${n}`), { recursive: true });
    const { url, handler } = await serve(undefined, { open: repositoriesIn(many) });
    const newlyOpen = watchOpenFiles();
    for (let n = 0; n < 12; n++) await discover(url, `/${n}`);
    assert.ok(newlyOpen().length < 12);
    await handler.close();
    assert.ok(newlyOpen().length <= 1);
  });
});

describe("serving git's own repositories", () => {
  afterEach(stopServers);

  it('moves no branch that a work tree has checked out, by any name', async () => {
    const work = initRepository();
    commitFiles(work, { a: 'a' });
    git(work, ['worktree', 'add', '-q', '-b', 'linked', path.join(tempFolder(), 'linked')]);
    git(work, ['symbolic-ref', 'refs/heads/alias', 'refs/heads/main']);
    const { url } = await serve(work);
    const copy = await clone(url);
    const tip = commitFiles(copy, { a: 'b' });
    for (const name of ['main', 'linked', 'alias']) {
      await assertRefused(copy, ['push', url, `main:${name}`], /branch is currently checked out/);
    }
    await remote(copy, ['push', url, 'main:free']);
    assert.equal(git(work, ['for-each-ref', '--format=%(refname)', '--points-at', tip]), 'refs/heads/free');
    fsck(work);
  });

  it('obeys receive.denyNonFastForwards and receive.denyDeletes', async () => {
    const { folder, ids } = linearHistory(3);
    for (const key of ['denyNonFastForwards', 'denyDeletes']) git(folder, ['config', `receive.${key}`, 'true']);
    const { url } = await serve(folder);
    await remote(folder, ['push', url, `${ids[0]}:refs/heads/topic`]);
    await remote(folder, ['push', url, `${ids[1]}:topic`]);
    await assertRefused(folder, ['push', url, `+${ids[0]}:topic`], /remote rejected.*non-fast-forward/);
    await assertRefused(folder, ['push', url, ':topic'], /deletion prohibited/);
  });

  it('serves a shallow repository', async () => {
    const shallow = await clone(`file://${linearHistory(6).folder}`, '--bare', '--depth=3');
    const { url } = await serve(shallow);
    for (const version of [0, 2]) {
      const copy = await clone(url, '-c', `protocol.version=${version}`, '--depth=1');
      await remote(copy, ['fetch', '--unshallow']);
      for (const each of [copy, await clone(url, '-c', `protocol.version=${version}`)]) {
        assert.equal(git(each, ['rev-list', 'HEAD']), git(shallow, ['rev-list', 'HEAD']));
        fsck(each);
      }
    }
  });

  it('sends a pack as it is if all of it is wanted, and walks once for clones of the same commits', async () => {
    const { folder, ids } = linearHistory(300);
    await using repo = await openRepository(folder);
    const { url } = await serve(repo);
    const cloneWith = async (...flags) => {
      const copy = tempFolder();
      const { stderr } = await remote(copy, ['clone', '--bare', '--progress', ...flags, url, '.']);
      fsck(copy);
      const [total, whole] = /Total (\d+) .* pack-reused (\d+)/.exec(stderr).slice(1).map(Number);
      assert.equal(git(copy, ['cat-file', '--batch-all-objects', '--batch-check']).split('\n').length, total);
      return { copy, counts: [total, whole] };
    };
    const first = await cloneWith();
    const { entriesInflated } = repo.objects.metrics();
    const packed = first.counts[0];
    assert.deepEqual((await cloneWith()).counts, [packed, packed]);
    assert.equal(repo.objects.metrics().entriesInflated, entriesInflated);
    assert.deepEqual((await cloneWith('--filter=blob:none')).counts, [900, 0]);

    // A pushed thin pack repeats some objects of the large one, as the bases of its deltas.
    const work = await clone(first.copy);
    commitFiles(work, { 'dir0/file0.txt': `${fs.readFileSync(path.join(work, 'dir0/file0.txt'))}more` });
    await remote(work, ['push', url, 'main']);
    assert.deepEqual((await cloneWith()).counts, [packed + 4, packed]);
    // As many objects are wanted as before, and the pack now has some that no ref reaches.
    git(work, ['reset', '-q', '--hard', ids[298]]);
    for (const name of ['a', 'b']) commitFiles(work, { [`dir0/${name}`]: name });
    await remote(work, ['push', url, '+main']);
    assert.deepEqual((await cloneWith()).counts, [packed + 4, 0]);
  });

  it('sends no pack as it is if it is damaged, and takes the sound copy', async () => {
    const { folder } = linearHistory(50);
    const packs = path.join(folder, 'objects/pack');
    const pack = path.join(
      packs,
      fs.readdirSync(packs).find((name) => name.endsWith('.pack')),
    );
    const lines = git(folder, ['verify-pack', '-v', pack]);
    const [, blob, length, offset] = /^(\w+) blob +\d+ (\d+) (\d+)$/m.exec(lines);
    const spare = initRepository({ bare: true });
    git(spare, ['unpack-objects'], { input: fs.readFileSync(pack) });
    const loose = `objects/${blob.slice(0, 2)}`;
    fs.cpSync(path.join(spare, loose), path.join(folder, loose), { recursive: true });
    const bytes = fs.readFileSync(pack);
    bytes[Number(offset) + Number(length) - 1] ^= 1;
    fs.rmSync(pack);
    fs.writeFileSync(pack, bytes);
    fsck(await clone((await serve(folder)).url, '--bare'));
  });

  it('takes a push whose deltas rest on an ill-formed object that is here already', async () => {
    const { folder, ids } = linearHistory(1);
    const blob = Buffer.from(git(folder, ['hash-object', '-w', '--stdin'], { input: 'a' }), 'hex');
    const commitOf = (cwd, names, parent) => {
      const input = Buffer.concat(names.flatMap((name) => [Buffer.from(`100644 ${name}\0`), blob]));
      const tree = git(cwd, ['hash-object', '-w', '--literally', '-t', 'tree', '--stdin'], { input });
      return git(cwd, ['commit-tree', '-m', 'tree', '-p', parent, tree]);
    };
    const names = Array.from({ length: 40 }, (_, n) => `file${10 + n}`);
    const unsorted = commitOf(folder, [...names, 'a'], ids[0]);
    git(folder, ['update-ref', 'refs/heads/main', unsorted]);
    const { url } = await serve(folder);
    const copy = await clone(url, '--bare');
    await assertRefused(copy, ['push', url, `${commitOf(copy, [...names, 'b'], unsorted)}:main`], /ill formed/);
    await remote(copy, ['push', url, `${commitOf(copy, names, unsorted)}:main`]);
  });

  it('tells what refs reach, though a stray commit and a tag lead to a commit that is gone', async () => {
    const { folder, ids } = linearHistory(2);
    const commitOn = (parent) => git(folder, ['commit-tree', '-m', 'stray', '-p', parent, 'main^{tree}']);
    const gone = commitOn(ids[1]);
    const stray = commitOn(gone);
    fs.rmSync(path.join(folder, 'objects', gone.slice(0, 2), gone.slice(2)));
    const { url } = await serve(folder);
    await assertRefused(initRepository(), ['fetch', url, stray], /not our ref/);

    const input = `object ${gone}\ntype commit\ntag broken\ntagger T <t@example.com> 1 +0000\n\n`;
    const tag = git(folder, ['hash-object', '-w', '-t', 'tag', '--stdin'], { input });
    fs.writeFileSync(path.join(folder, 'refs/tags/broken'), `${tag}\n`);
    await remote(initRepository(), ['fetch', url, ids[0]]);
  });

  it('follows what git does to the repository meanwhile, and reads little for a small fetch', async () => {
    const { folder, ids } = linearHistory(1000);
    git(folder, ['update-ref', 'refs/heads/main', ids[998]]);
    await using repo = await openRepository(folder);
    const { url, records } = await serve(repo);
    const copy = await clone(url, '--mirror');
    git(folder, ['update-ref', 'refs/heads/main', ids[999]]);
    git(folder, ['repack', '-adq']);
    git(folder, ['pack-refs', '--all']);
    const before = repo.objects.metrics().entriesInflated;
    await remote(copy, ['fetch']);
    assert.equal(records.at(-1).summary, 'sent 4 objects');
    assert.ok(repo.objects.metrics().entriesInflated - before < 500);
    fsck(copy);
  });
});
