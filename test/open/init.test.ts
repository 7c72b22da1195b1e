import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { initRepository } from '../../lib/open/init.js';
import { kindOfLocation } from '../../lib/open/location.js';
import { openRepository } from '../../lib/open/open.js';
import { withoutLockTimeouts } from '../support/clock.js';
import { commitFiles, git, initRepository as gitInit } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

const init = async (location, options) => (await initRepository(location, options)).close();

describe('kindOfLocation', () => {
  it('tells folders, databases and buckets apart', () => {
    const folder = tempFolder();
    fs.mkdirSync(path.join(folder, 'folder.db'));
    fs.writeFileSync(path.join(folder, 'named.sqlite'), 'SQLite format 3\0…');
    fs.writeFileSync(path.join(folder, '.git'), 'gitdir: elsewhere\n');
    const kinds = {
      'folder.db': 'folder',
      'new.db': 'sqlite',
      'named.sqlite': 'sqlite',
      '.git': 'folder',
      a: 'folder',
    };
    for (const [name, kind] of Object.entries(kinds)) assert.equal(kindOfLocation(path.join(folder, name)), kind, name);
    for (const url of ['s3://b/p.db', 'azure://c/p', 'bucket:a/b']) assert.equal(kindOfLocation(url), 'bucket');
    assert.equal(kindOfLocation('./bucket:a'), 'folder');
  });

  it('refuses any other scheme without repeating a password', () => {
    assert.throws(
      () => kindOfLocation('https://me:secret@example.com/a.git'),
      (error) => error.code === 'ERR_INVALID_ARGUMENT' && !error.message.includes('secret'),
    );
    for (const bad of ['', 'a\0b', undefined])
      assert.throws(() => kindOfLocation(bad), { code: 'ERR_INVALID_ARGUMENT' });
  });
});

describe('initRepository', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`makes a bare ${objectFormat} repository that git pushes to`, async () => {
      const folder = path.join(tempFolder(), 'deep/new.git');
      await init(folder, { objectFormat, initialBranch: 'trunk' });
      assert.equal(git(folder, ['rev-parse', '--is-bare-repository', '--show-object-format']), `true\n${objectFormat}`);
      const work = gitInit({ objectFormat });
      const commit = commitFiles(work, { a: 'a' });
      git(work, ['push', '-q', folder, 'main:trunk']);
      assert.equal(git(folder, ['rev-parse', 'HEAD']), commit);
      git(folder, ['fsck', '--full', '--strict']);
    });
  }

  it('opens a repository that is there, but not one further up or one that GIT_DIR names', async () => {
    const work = gitInit();
    const commit = commitFiles(work, { a: 'a' });
    await using same = await initRepository(work, { initialBranch: 'other' });
    assert.equal(await same.resolve('HEAD'), commit);
    await assert.rejects(init(work, { objectFormat: 'sha256' }), /is a sha1 repository/);

    fs.mkdirSync(path.join(work, 'inner'));
    await using inner = await initRepository(path.join(work, 'inner'), { env: { GIT_DIR: path.join(work, '.git') } });
    assert.equal(await inner.objects.size(), 0);
  });

  it('makes nothing from bad options, and leaves other files alone', async () => {
    const folder = tempFolder();
    const location = path.join(folder, 'new');
    await assert.rejects(init(location, { initialBranch: 'a..b' }), { code: 'ERR_BAD_NAME' });
    await assert.rejects(init(location, { objectFormat: 'md5' }), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(init(location, { memory: -1 }), { code: 'ERR_INVALID_ARGUMENT' });
    fs.writeFileSync(path.join(folder, 'config'), 'mine');
    await assert.rejects(init(folder), /not empty/);
    await assert.rejects(init(path.join(folder, 'config')), /is a file/);
    assert.deepEqual(fs.readdirSync(folder), ['config']);
  });

  it('makes a repository with reftables, and keeps to the ref format of one that is there', async () => {
    const location = path.join(tempFolder(), 'new');
    const options = { refFormat: 'reftable', initialBranch: 'trunk' };
    const outcomes = await withoutLockTimeouts(() =>
      Promise.allSettled([init(location, options), init(location, { refFormat: 'files' })]),
    );
    assert.deepEqual(
      outcomes.map(({ reason }) => reason?.message),
      [undefined, `${location} has the ref format reftable, and cannot change to files`],
    );
    // Without its HEAD it looks like an init that was cut short, but its refs must stay.
    fs.rmSync(path.join(location, 'HEAD'));
    await assert.rejects(init(location), /not empty/);
    await using repo = await initRepository(location, { refFormat: 'reftable' });
    assert.equal(await repo.refs.readSymbolic('HEAD'), 'refs/heads/trunk');

    await assert.rejects(init(`${location}2`, { refFormat: 'tables' }), /'files' or 'reftable'/);
    await assert.rejects(init(`${location}.db`, options), /only a repository in a folder/);
    assert.deepEqual(fs.readdirSync(path.dirname(location)), ['new']);
  });

  it('lets several callers make the same repository at once', async () => {
    const location = path.join(tempFolder(), 'new');
    await withoutLockTimeouts(() => Promise.all([init(location), init(location), init(location)]));
    assert.deepEqual(fs.readdirSync(location).sort(), ['HEAD', 'config', 'objects', 'refs']);
  });
});

describe('the storage of a folder', () => {
  it('knows the branches that are checked out, and why pruning is unsafe', async () => {
    const work = gitInit();
    commitFiles(work, { a: 'a' });
    const bare = path.join(tempFolder(), 'bare.git');
    git(work, ['clone', '-q', '--bare', work, bare]);
    const factsOf = async (location) => {
      await using repo = await openRepository(location);
      const obstacle = await repo.maintenance.obstacleToPruning();
      return [[...(await repo.maintenance.checkedOutBranches())].sort(), obstacle?.split(',')[0]];
    };
    assert.deepEqual(await factsOf(bare), [[], undefined]);
    for (const repo of [work, bare]) git(repo, ['worktree', 'add', '-q', '-b', 'side', tempFolder()]);
    assert.deepEqual(await factsOf(work), [['refs/heads/main', 'refs/heads/side'], 'it has a work tree']);
    assert.deepEqual(await factsOf(bare), [['refs/heads/side'], 'it has linked worktrees']);
  });
});
