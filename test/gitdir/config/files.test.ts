import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { discover } from '../../../lib/gitdir/discover.js';
import { wildmatch } from '../../../lib/gitdir/wildmatch.js';
import { GitDB, initRepository as initStore, IStream, openRepository } from '../../../lib/index.js';
import { commitFiles, git, gitBytes, initRepository, tryGit } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

function write(file, text) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.appendFileSync(file, text);
}

/** Runs `work` as a user who has not named a file in GIT_CONFIG_GLOBAL. */
function withoutGlobalOverride(work) {
  const { GIT_CONFIG_GLOBAL } = process.env;
  delete process.env.GIT_CONFIG_GLOBAL;
  try {
    return work();
  } finally {
    process.env.GIT_CONFIG_GLOBAL = GIT_CONFIG_GLOBAL;
  }
}

/** Checks that we and git find the same values of `t.*`, in the same order, and returns them. */
function settingsLikeGit(folder, env = {}) {
  const listed = gitBytes(folder, ['config', '--list', '-z'], { env }).toString().split('\0');
  const ours = discover(folder, env).config.entries.map(({ key, value }) =>
    value === null ? key : `${key}\n${value}`,
  );
  const [expected, actual] = [listed, ours].map((all) => all.filter((line) => line.startsWith('t.')));
  assert.deepEqual(actual, expected);
  return actual.map((line) => line.split('\n')[1]);
}

const store = (db) => db.store(new IStream('blob', 3, Buffer.from('new')));

describe('the config of a repository', () => {
  it("comes from the system's, the user's, its own and the work tree's files, and the environment", () => {
    const [folder, home, linked] = [initRepository(), tempFolder(), tempFolder()];
    commitFiles(folder, { a: 'a' });
    git(folder, ['worktree', 'add', '-q', '--detach', linked]);
    git(folder, ['config', 'extensions.worktreeConfig', 'true']);
    git(linked, ['config', '--worktree', 't.v', 'linked']);
    for (const name of ['system', '.config/git/config', '.gitconfig']) write(`${home}/${name}`, `[t]v=${name}\n`);
    write(`${folder}/.git/config`, '[t]v=own\n');
    const env = {
      ...{ HOME: home, XDG_CONFIG_HOME: '', GIT_CONFIG_GLOBAL: undefined },
      ...{ GIT_CONFIG_NOSYSTEM: '0', GIT_CONFIG_SYSTEM: `${home}/system` },
      ...{ GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'T.Sub.V', GIT_CONFIG_VALUE_0: 'counted' },
      GIT_CONFIG_PARAMETERS: String.raw`'t.v'='it'\''s' 't.v=old=style' 't.flag'= 't.v'=''`,
    };
    withoutGlobalOverride(() => {
      assert.equal(settingsLikeGit(folder, env).length, 9);
      assert.ok(settingsLikeGit(linked, env).includes('linked'));
    });
  });

  it('follows includes, and decides their conditions as git does', () => {
    const home = fs.realpathSync(tempFolder());
    const folder = initRepository({ folder: `${home}/Work/app [1]` });
    git(folder, ['symbolic-ref', 'HEAD', 'refs/heads/topic/one']);
    fs.symlinkSync(`${home}/Work`, `${home}/link`);
    const conditions = [
      ...['~/Work/', '~/work/', './Work/', 'Work/', 'Work', '.git', '~/*/.git', '~/**/.git', '~/link/'].map(
        (glob) => `gitdir:${glob}`,
      ),
      ...[
        'gitdir/i:~/work/',
        'gitdir:app [[]?]/',
        'onbranch:topic/',
        'onbranch:topic',
        'onbranch:t*',
        'onbranch:*/[n-p]ne',
      ],
      ...['hasconfig:remote.*.url:https://example.com/**', 'hasconfig:remote.*.url:https://*', 'future:x'],
    ];
    conditions.forEach((condition, at) => {
      write(`${home}/global`, `[includeIf "${condition}"]path=parts/${at}\n`);
      write(`${home}/parts/${at}`, `[t]v="${condition}"\n`);
    });
    write(
      `${folder}/.git/config`,
      '[remote "o"]url=https://example.com/a/b\n[include]path=absent\npath=~/outer\n[t]v=last\n',
    );
    write(`${home}/outer`, '[include]path=parts/../inner\n[t]v=outer\n');
    write(`${home}/inner`, '[t]v=inner\n');
    const env = { HOME: home, GIT_CONFIG_GLOBAL: `${home}/global` };
    assert.equal(settingsLikeGit(folder, env).length, 13);
    const throughLink = `${home}/link/app [1]`;
    assert.ok(settingsLikeGit(throughLink, { ...env, PWD: throughLink }).includes('gitdir:~/link/'));
  });

  it('takes what the repository is from its own file alone', () => {
    const folder = initRepository();
    write(`${folder}/more`, '[core]bare=true\n[extensions]objectFormat=sha256\n');
    git(folder, ['config', 'include.path', '../more']);
    const { objectFormat, prefix } = discover(folder);
    assert.deepEqual([objectFormat, prefix], [git(folder, ['rev-parse', '--show-object-format']), '']);
  });

  it('refuses to write under settings that git cannot read, and still reads objects', async () => {
    for (const [text, env, message] of [
      ['[include]path=config\n', {}, /a loop/],
      ['[include]path\n', {}, /needs a path/],
      ['[include]path=.\n', {}, /not a file/],
      ['[include]path=~nobody-at-all/x\n', {}, /cannot expand/],
      ['', { GIT_CONFIG_COUNT: '1' }, /GIT_CONFIG_KEY_0 is not set/],
      ['', { GIT_CONFIG_PARAMETERS: 'a.b=c' }, /quoted settings/],
    ]) {
      const folder = initRepository({ bare: true });
      const id = git(folder, ['hash-object', '-w', '--stdin'], { input: 'old' });
      write(`${folder}/config`, text);
      assert.notEqual(tryGit(folder, ['config', '--list'], { env }).status, 0, text);
      const db = await GitDB.open(folder, { env });
      assert.equal((await db.read(id)).data.toString(), 'old');
      await assert.rejects(store(db), { message });
      await db.close();
    }
  });

  it('finds the branch in a reftable', async () => {
    const folder = tempFolder();
    await (await initStore(folder, { refFormat: 'reftable' })).close();
    write(`${folder}/config`, '[includeIf "onbranch:main"]path=yes\n[includeIf "onbranch:other"]path=no\n');
    for (const name of ['yes', 'no']) write(`${folder}/${name}`, `[t]v=${name}\n`);
    const repo = await openRepository(folder);
    assert.equal(repo.layout.config.getString('t.v'), 'yes');
    await repo.close();
  });

  it('refuses a setting whose condition it cannot decide, and no other', () => {
    const folder = initRepository({ bare: true });
    write(`${folder}/config`, '[includeIf "onbranch:main"]path=more\n');
    write(`${folder}/more`, '[gc]pruneExpire=never\n');
    const { config } = discover(folder, { GIT_REFERENCE_BACKEND: 'reftable' });
    assert.throws(() => config.find('gc.pruneexpire'), { code: 'ERR_UNSUPPORTED_OPERATION', message: /onbranch:main/ });
    assert.equal(config.find('core.fsync'), undefined);
  });

  it('has loose objects flushed where core.fsync or core.fsyncObjectFiles asks', async () => {
    const { fsync } = fs;
    for (const [setting, expected] of [
      ['', false],
      ['fsync = pack,-loose-object', false],
      ['fsync = none, loose', true],
      ['fsync = committed', true],
      ['fsyncObjectFiles', true],
    ]) {
      const folder = initRepository({ bare: true });
      write(`${folder}/config`, `[core]\n${setting}\n`);
      let isFlushed = false;
      fs.fsync = (...args) => ((isFlushed = true), fsync(...args));
      const db = await GitDB.open(folder);
      await store(db).finally(() => (fs.fsync = fsync));
      await db.close();
      assert.equal(isFlushed, expected, setting);
    }
  });

  it('adds no object under extensions.compatObjectFormat', async () => {
    const folder = initRepository({ bare: true, objectFormat: 'sha256' });
    write(`${folder}/config`, '[extensions]compatObjectFormat=sha1\n');
    const db = await GitDB.open(folder);
    await assert.rejects(store(db), /compatObjectFormat/);
    await assert.rejects(db.storeMany([new IStream('blob', 1, Buffer.from('a'))]), /compatObjectFormat/);
    assert.equal(await db.size(), 0);
    await db.close();
  });
});

describe('wildmatch', () => {
  it('matches the paths that a glob pathspec of git matches', () => {
    const folder = initRepository();
    const paths = ['a', 'ab', 'B', 'x/a', 'x/y/a', 'x/y/b1', 'xa', 'z]', 'z-', 'z*'];
    commitFiles(folder, Object.fromEntries(paths.map((name) => [name, ''])));
    const globs = String.raw`* ** **/a x/** x/**/a x/*/a *a **a ? [a-b] [!a] [[:upper:]] z[]] z[a-] z\* x?a x[/]a [a **/b[[:digit:]]`;
    for (const glob of globs.split(' ')) {
      const expected = git(folder, ['ls-files', `:(glob)${glob}`])
        .split('\n')
        .filter(Boolean);
      assert.deepEqual(paths.filter((name) => wildmatch(glob, name)).sort(), expected, glob);
    }
    assert.equal(wildmatch(`${'*a'.repeat(60)}b`, 'a'.repeat(300)), false);
  });
});
