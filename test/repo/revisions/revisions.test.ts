import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { openRepository } from '../../../lib/open/open.js';
import { copyRefFixture, refFixture } from '../../support/contract/ref-fixture.js';
import { commitFiles, git, initRepository, tryGit, writeObject } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

/** Stores a blob whose id begins as `id` does, and returns those four digits. */
function collideWith(folder, id) {
  for (let at = 0; ; at++) {
    const hexsha = createHash('sha1')
      .update(`blob ${String(at).length}\0${at}`)
      .digest('hex');
    if (hexsha.startsWith(id.slice(0, 4))) return writeObject(folder, 'blob', String(at)).slice(0, 4);
  }
}

async function resolveIn(folder, revision) {
  const repo = await openRepository(folder);
  try {
    return await repo.resolve(revision);
  } finally {
    await repo.close();
  }
}

describe('revisions', () => {
  let folder, repo, ids, ambiguous;

  before(async () => {
    ({ ids } = refFixture());
    folder = copyRefFixture();
    commitFiles(folder, { 'src/a.c': 'a', 'src/ü b/c:d~1^{}': 'odd', 'x..y@{1}': 'odd' });
    const merge = git(folder, ['commit-tree', '-m', 'merge', '-p', 'HEAD', '-p', ids.a, 'HEAD^{tree}']);
    git(folder, ['tag', '-a', '-m', 'nested', 'nested', 'v1.0']);
    git(folder, ['tag', '-a', '-m', 'blob', 'blob', ids.blob]);
    const refs = {
      'heads/main': merge,
      'heads/v1.0': ids.b,
      'heads/config': ids.b,
      'heads/COMMIT_EDITMSG': ids.b,
      'heads/a$&b': ids.b,
      'remotes/origin/main': ids.c,
      [`heads/${ids.b.slice(0, 6)}`]: ids.c,
    };
    git(folder, ['update-ref', '--stdin'], {
      input: Object.entries(refs)
        .map(([name, id]) => `update refs/${name} ${id}\n`)
        .join(''),
    });
    git(folder, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main']);
    ambiguous = collideWith(folder, ids.c);
    repo = await openRepository(folder);
  });
  after(() => repo.close());

  async function assertResolvesAsGit(revisions) {
    const ours = await Promise.all(revisions.map(async (revision) => `${await repo.resolve(revision)} ${revision}`));
    const theirs = git(folder, ['cat-file', '--batch-check=%(objectname)'], { input: `${revisions.join('\n')}\n` });
    assert.deepEqual(
      ours,
      theirs.split('\n').map((id, at) => `${id} ${revisions[at]}`),
    );
  }

  it("look names up in git's order", async () => {
    const names =
      'HEAD @ main heads/main refs/heads/main v1.0 heads/v1.0 origin origin/main config COMMIT_EDITMSG a$&b';
    await assertResolvesAsGit([
      ...names.split(' '),
      ids.a.toUpperCase(),
      ids.a.slice(0, 5),
      ids.b.slice(0, 6),
      `v1.0-2-g${ids.b.slice(0, 7)}`,
    ]);
    assert.equal(await repo.resolve('1'.repeat(40)), '1'.repeat(40));
  });

  it('follow parents, tags and paths as git does', async () => {
    const steps =
      '@^ @^^ @^0 @^1 @^2 @~ @~0 @~4 @~01^~ @^{tree} @^{} nested^0 nested^{} nested^{tag} nested^{object} nested^{tree} blob^{} blob^{blob}';
    const paths = [
      '@:',
      '@:src',
      '@:src/',
      '@~:src/a.c',
      '@^{tree}:file',
      'nested:file',
      '@:src/ü b/c:d~1^{}',
      '@:x..y@{1}',
      '@:./src/../file',
    ];
    await assertResolvesAsGit([...steps.split(' '), ...paths]);
  });

  it('accept an ambiguous short id only where one object suits', async () => {
    await assertResolvesAsGit(['^', '~0', '^{commit}', '^{tree}', ':file'].map((suffix) => ambiguous + suffix));
    for (const revision of [ambiguous, `${ambiguous}^{}`]) {
      await assert.rejects(repo.resolve(revision), { code: 'ERR_AMBIGUOUS_OBJECT_NAME', prefix: ambiguous });
    }
  });

  it('that name nothing in git are refused with the reason', async () => {
    for (const [input, message] of [
      ['nothing', /no such ref or object/],
      [ids.a.slice(0, 3), /no such ref or object/],
      ['x'.repeat(5000), /no such ref or object/],
      ['', /not empty/],
      ['~1', /no such ref/],
      ['@^3', /no parent 3/],
      ['@~99999999999999999999', /no parent/],
      ['@^{tag}', /is a commit, not a tag/],
      ['blob^', /is a blob, not a commit/],
      ['@^{branch}', /expected/],
      ['@~x', /expected/],
      ['@:src/none/a', /'src\/none' does not exist/],
      ['@:file/', /'file' is no folder/],
      ['@:/file', /does not exist/],
      ['@:../file', /out of the repository/],
      ['v1.0..main', /range/],
    ]) {
      await assert.rejects(repo.resolve(input), { code: 'ERR_BAD_NAME', input, message });
      assert.notEqual(tryGit(folder, ['rev-parse', '--verify', input]).status, 0, input);
    }
    await assert.rejects(repo.resolve(`${'1'.repeat(40)}^{object}`), { code: 'ERR_BAD_OBJECT' });
  });

  it('say which of the forms of git are not supported', async () => {
    for (const revision of ['main@{yesterday}', '@{1700000000}', ':file', ':/merge', '@^{/merge}']) {
      await assert.rejects(repo.resolve(revision), { code: 'ERR_BAD_NAME', message: /not supported/ });
    }
  });

  describe('with @{…}', () => {
    let clone, cloned;
    before(async () => {
      clone = tempFolder();
      git(clone, ['clone', '-q', '--template=', folder, '.']);
      git(clone, ['reset', '-q', '--hard', 'HEAD~']);
      git(clone, ['checkout', '-q', '--detach', 'HEAD~']);
      git(clone, ['checkout', '-q', '--track', '-b', 'Local.x', 'main']);
      git(clone, ['reset', '-q', '--hard', ids.a]);
      git(clone, ['checkout', '-q', 'main']);
    });
    beforeEach(async () => (cloned = await openRepository(clone)));
    afterEach(() => cloned.close());

    async function assertAgrees(revisions, repository = cloned) {
      for (const revision of revisions.split(' ')) {
        const ours = await repository.resolve(revision).catch(({ code }) => (assert.equal(code, 'ERR_BAD_NAME'), ''));
        assert.equal(ours, tryGit(clone, ['rev-parse', '--verify', revision]).stdout.toString().trim(), revision);
      }
    }

    it('read reflogs as git does', async () => {
      await assertAgrees('@{0} @{1} @{2} main@{1}~ HEAD@{1} @@{2} HEAD@{4}:file HEAD@{5} HEAD@{6} v1.0@{0} @{} x@{1}');
      await assertAgrees('@{-1} @{-2} @{-3}^{tree} @{-4} @{-0} @{-1}@{1} main@{-1}');
    });

    it('find the upstream, and where a push goes, as git does', async () => {
      await assertAgrees(
        '@{u} @{UPSTREAM}~ HEAD@{u} Local.x@{u} Local.x@{u}@{1} @{-1}@{u} none@{u} @{push} Local.x@{push}',
      );
      for (const setting of [
        ['push.default', 'upstream'],
        ['push.default', 'nothing'],
        ['remote.origin.push', '+refs/heads/m*n:refs/heads/config*'],
        ['remote.origin.push', 'refs/heads/main:refs/heads/config'],
      ]) {
        git(clone, ['config', ...setting]);
        const reopened = await openRepository(clone);
        await assertAgrees('@{push} Local.x@{push}', reopened).finally(() => reopened.close());
      }
    });
  });

  it('take relative paths from the folder that was opened', async () => {
    const src = path.join(folder, 'src');
    for (const revision of ['@:./a.c', '@:./', '@:../', '@:../file', '@:file']) {
      assert.equal(await resolveIn(src, revision), git(src, ['rev-parse', revision]));
    }
    await assert.rejects(resolveIn(path.join(folder, '.git'), '@:./file'), { message: /needs a work tree/ });
  });

  it('end where a shallow clone does', async () => {
    const clone = tempFolder();
    git(clone, ['clone', '-q', '--template=', '--depth=2', `file://${folder}`, '.']);
    assert.equal(await resolveIn(clone, '@^'), git(clone, ['rev-parse', '@^']));
    await assert.rejects(resolveIn(clone, '@~2'), { code: 'ERR_BAD_NAME', message: /shallow/ });
    fs.appendFileSync(path.join(clone, '.git/shallow'), 'abc\n');
    await assert.rejects(resolveIn(clone, '@^'), { code: 'ERR_CORRUPT_OBJECT' });
  });

  it('do not apply refs/replace', async () => {
    const replaced = copyRefFixture();
    git(replaced, ['replace', ids.c, ids.b]);
    assert.equal(await resolveIn(replaced, '@^'), git(replaced, ['--no-replace-objects', 'rev-parse', '@^']));
  });

  it('work with SHA-256, and explain an unborn HEAD', async () => {
    const long = refFixture('sha256');
    assert.equal(await resolveIn(long.folder, `${long.ids.c.slice(0, 40)}:file`), long.ids.blob);
    await assert.rejects(resolveIn(initRepository(), 'HEAD'), {
      message: /refs\/heads\/main, which has no commit yet/,
    });
  });
});
