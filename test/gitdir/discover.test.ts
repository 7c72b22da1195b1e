import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { discover } from '../../lib/gitdir/discover.js';
import { copyRefFixture } from '../support/contract/ref-fixture.js';
import { git, initRepository, tryGit, writeObject } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

function assertFindsAsGit(cwd, env = {}) {
  const questions = [
    '--git-dir',
    '--git-common-dir',
    '--git-path',
    'objects',
    '--show-object-format',
    '--is-inside-work-tree',
    '--show-prefix',
  ];
  const { gitDir, commonDir, objectsDir, objectFormat, prefix } = discover(cwd, env);
  const ours = [gitDir, commonDir, objectsDir, objectFormat, prefix !== undefined, prefix ?? ''];
  assert.equal(ours.join('\n'), git(cwd, ['rev-parse', '--path-format=absolute', ...questions], { env }), cwd);
}

function assertRefusesAsGit(cwd, error, env = {}) {
  assert.throws(() => discover(cwd, env), error);
  assert.notEqual(tryGit(cwd, ['rev-parse', '--git-dir'], { env }).status, 0);
}

describe('discover', () => {
  let root, work;
  const inRoot = (...names) => path.join(root, ...names);
  const makeFolder = (...names) => (fs.mkdirSync(inRoot(...names), { recursive: true }), inRoot(...names));

  before(() => {
    root = path.join(tempFolder(), 'my [проекты] 日本');
    work = inRoot('work');
    fs.cpSync(copyRefFixture(), work, { recursive: true });
    initRepository({ bare: true, objectFormat: 'sha256', folder: inRoot('bare.git') });
  });

  it('finds a repository from any folder of its work tree or of itself', () => {
    fs.symlinkSync(makeFolder('work/src/ü b'), inRoot('link'));
    for (const name of ['src/pack', 'src/info', 'objects']) makeFolder('work', name);
    const starts = ['work', 'work/src', 'work/src/ü b', 'work/objects', 'link', 'work/.git', 'work/.git/refs/heads'];
    for (const start of [...starts, 'work/.git/objects', 'bare.git', 'bare.git/objects', 'bare.git/refs']) {
      assertFindsAsGit(inRoot(start));
    }
  });

  it('follows the .git file of a linked worktree, a separate git folder and a submodule', () => {
    git(work, ['worktree', 'add', '-q', inRoot('linked')]);
    git(root, ['init', '-q', '--template=', '--separate-git-dir', inRoot('apart.git'), 'apart']);
    git(inRoot('apart'), ['-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', work, 'sub module']);
    fs.writeFileSync(path.join(makeFolder('windows'), '.git'), 'gitdir: ../work/.git\r\n');
    for (const start of ['linked', 'work/.git/worktrees/linked', 'apart', 'apart/sub module', 'windows']) {
      assertFindsAsGit(inRoot(start));
    }
    assertFindsAsGit(makeFolder('linked/deep'));
    assert.equal(discover(inRoot('linked/.git')).gitDir, inRoot('work/.git/worktrees/linked'));
  });

  it("heeds git's variables only in an environment that it is given", () => {
    const objects = makeFolder('incoming');
    assertFindsAsGit(root, { GIT_DIR: 'bare.git' });
    assertFindsAsGit(inRoot('bare.git'), { GIT_DIR: '.', GIT_OBJECT_DIRECTORY: objects });
    assertFindsAsGit(root, { GIT_DIR: 'work/.git' });
    assertRefusesAsGit(work, { code: 'ERR_NOT_A_REPOSITORY', message: /GIT_DIR/ }, { GIT_DIR: 'none' });
    assertRefusesAsGit(makeFolder('work/low'), { code: 'ERR_NOT_A_REPOSITORY' }, { GIT_CEILING_DIRECTORIES: work });
    const { extraAlternates } = discover(work, {
      GIT_ALTERNATE_OBJECT_DIRECTORIES: `../incoming${path.delimiter}"/a:b"`,
    });
    assert.deepEqual(extraAlternates, [objects, '/a:b']);

    process.env.GIT_DIR = inRoot('bare.git');
    try {
      assert.equal(discover(work).gitDir, path.join(work, '.git'));
    } finally {
      delete process.env.GIT_DIR;
    }
  });

  it('tells the hash of an objects folder that stands alone', () => {
    for (const objectFormat of ['sha1', 'sha256']) {
      const repository = initRepository({ bare: true, objectFormat });
      fs.cpSync(path.join(repository, 'objects'), inRoot('new'), { recursive: true });
      assert.equal(discover(inRoot('new'), { GIT_CEILING_DIRECTORIES: root }).objectsDir, inRoot('new'));
      const id = writeObject(repository, 'blob', 'x');
      for (const form of ['loose', 'packed']) {
        const alone = inRoot(`${objectFormat} ${form}`);
        fs.cpSync(path.join(repository, 'objects'), alone, { recursive: true });
        const layout = discover(alone);
        assert.deepEqual([layout.objectsDir, layout.objectFormat, layout.gitDir], [alone, objectFormat, undefined]);
        git(repository, ['pack-objects', '-q', 'objects/pack/pack'], { input: `${id}\n` });
        git(repository, ['prune-packed']);
      }
    }
  });

  it('says why a place is no repository', () => {
    const refusal = (message) => ({ code: 'ERR_NOT_A_REPOSITORY', message });
    assert.throws(() => discover(inRoot('absent')), refusal(/does not exist/));
    assert.throws(() => discover(path.join(work, 'file')), refusal(/neither a folder nor/));
    assert.throws(() => discover(''), { code: 'ERR_INVALID_ARGUMENT' });
    const env = { GIT_CEILING_DIRECTORIES: root };
    assertRefusesAsGit(makeFolder('empty'), refusal(/no repository is there/), env);
    fs.writeFileSync(path.join(makeFolder('work/moved'), '.git'), 'gitdir: ../gone\n');
    assertRefusesAsGit(inRoot('work/moved'), refusal(/points to ..\/gone/));
    const headless = initRepository({ folder: inRoot('headless') });
    fs.writeFileSync(path.join(headless, '.git/HEAD'), '');
    assertRefusesAsGit(headless, refusal(/no valid HEAD/), env);
  });

  it('accepts and refuses the versions and extensions that git does', () => {
    const repository = initRepository({ bare: true });
    const configure = (version, extension) =>
      fs.writeFileSync(
        path.join(repository, 'config'),
        `[core]\nbare\nrepositoryFormatVersion = ${version}\n[extensions]\n${extension}\n`,
      );
    for (const [version, extension, refusal] of [
      [0, 'future = 1'],
      [0, 'worktreeConfig'],
      [1, 'partialClone = origin\npreciousObjects'],
      [1, 'OBJECTFORMAT = sha256'],
      [1, 'future = 1', /unknown repository extension 'future'/],
      [1, 'objectFormat = sha512', /sha512/],
      [0, 'objectFormat = sha256', /needs core.repositoryformatversion = 1/],
      [2, '', /version 2/],
    ]) {
      configure(version, extension);
      if (refusal) assertRefusesAsGit(repository, { code: 'ERR_UNSUPPORTED_OPERATION', message: refusal });
      else assertFindsAsGit(repository);
    }
    configure(1, 'refStorage = reftable');
    assert.equal(discover(repository).refStorage, 'reftable');
  });
});
