import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { everyKindOfChange, importCommits } from '../../diff/import-commits.js';
import { assertEachLikeGit, assertLikeGit, gitIsAtLeast, runCommand } from '../../support/cli.js';
import { commitFiles, git, gitBytes, initRepository } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

function configured(settings) {
  const pairs = settings.split(' ').map((setting) => setting.split('='));
  const variables = pairs.flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${at}`, key],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  return { env: { GIT_CONFIG_COUNT: `${pairs.length}`, ...Object.fromEntries(variables) } };
}

describe('gitdb diff', () => {
  let folder;
  before(() => (folder = everyKindOfChange()));
  const assertFlagsLikeGit = (flagSets, options) =>
    assertEachLikeGit(
      folder,
      'diff',
      flagSets.map((flags) => `${flags} old new`),
      options,
    );

  it('prints every kind of change as git does', async () => {
    await assertFlagsLikeGit([
      '',
      '-U0',
      '--color',
      '--raw',
      '--name-only',
      '--name-status',
      '--numstat',
      '--shortstat',
    ]);
    await assertEachLikeGit(folder, 'diff', ['--color --stat -p new old', '--stat new new']);
    await assertEachLikeGit(everyKindOfChange('sha256'), 'diff', ['--raw -p --full-index old new']);
  });

  it('combines flags as git does', async () => {
    await assertFlagsLikeGit([
      '-z --raw --numstat --stat -p',
      '-z --name-status -p',
      '--no-renames --name-only -z',
      '--no-renames -M90% --raw --no-abbrev -u',
      '-M9 --raw --abbrev=9 --unified=1',
      '-M.5 --no-renames --color --no-color --no-ext-diff',
      '-p -s',
      '--name-only --name-status',
      '-Ux',
      '-Mx',
      '--color=maybe',
    ]);
  });

  it('scales --stat as git does', async () => {
    await assertFlagsLikeGit(['--stat', '--stat=1', '--stat=50', '--stat=200', '--stat=100,12,5']);
    await assertEachLikeGit(folder, 'diff', ['--stat old new -- code.c picture.bin', '--stat old new -- mode-only']);
    await assertFlagsLikeGit(['--stat'], { env: { COLUMNS: '63' } });
  });

  it('takes ranges, trees, blobs and paths', async () => {
    await assertEachLikeGit(folder, 'diff', [
      '--raw side..new',
      '--raw side...new',
      '--raw ^side new',
      '--raw new^! -- src lib',
      '--raw old new *.c',
      'old:src new:lib',
      'old:code.c new:code.c',
      '--raw --stat -p old:lib/b.c new:mode-only',
      'old:to-link..new:to-link',
      `--numstat -p ${git(folder, ['rev-parse', '--short', 'old:gone'])} new:emptied`,
      'old:code.c new',
      'old new missing',
      'unrelated...new',
    ]);
  });

  it('takes paths from the current folder', async () => {
    const top = initRepository();
    commitFiles(top, { a: '1\n', 'src/a': '1\n' });
    commitFiles(top, { a: '2\n', 'src/a': '3\n' });
    await assertEachLikeGit(path.join(top, 'src'), 'diff', ['@~ @', '@~ @ a', '@~ @ -- ../a', '@~:./a @:../a']);
  });

  it('says by its status whether anything differs', async () => {
    await assertEachLikeGit(folder, 'diff', [
      '--quiet old new',
      '--quiet old side -- src',
      '--quiet old:link new:link',
      '--exit-code old side',
      '--exit-code old old',
    ]);
  });

  it("obeys git's config", async () => {
    for (const settings of [
      'diff.context=1 diff.interHunkContext=20 diff.renames=false core.abbrev=12 color.ui=always',
      'diff.noprefix=true diff.indentHeuristic=false diff.suppressBlankEmpty=true core.quotePath=false',
      'core.bigFileThreshold=100 diff.statGraphWidth=10 color.ui=always color.diff=false diff.renames=no',
      'diff.context=-1',
      'color.ui=maybe',
      ...(gitIsAtLeast(45) ? ['diff.srcPrefix=x/ diff.dstPrefix=y/ diff.statNameWidth=20'] : []),
    ]) {
      await assertFlagsLikeGit(['--stat -p'], configured(settings));
    }
  });

  it('warns when diff.renameLimit cuts the search short', async () => {
    const text = (name) => `${name}\n`.repeat(9);
    const moved = importCommits({
      a: { files: { a: text('a'), b: text('b') } },
      b: { files: { c: `${text('a')}c\n`, d: `${text('b')}d\n` } },
    });
    const options = { ...configured('diff.renameLimit=1'), input: '' };
    await assertLikeGit(moved, ['diff', '--raw', 'a', 'b'], options);
    assert.match((await runCommand(moved, ['diff', 'a', 'b'], options)).stderr, /set diff.renameLimit to 2 or more/);
  });

  it('prints binary files and submodules in a merge as git does', async () => {
    const version = (digit) => ({ files: { binary: `\0${digit}`, module: ['160000', digit.repeat(40)] } });
    const merged = importCommits({ a: version('1'), b: version('2'), m: { ...version('3'), parents: ['a', 'b'] } });
    await assertEachLikeGit(merged, 'diff', ['m a b', '--color --full-index m m^@', 'm^!']);
  });

  it('refuses what needs the index or the work tree, and names an absent blob', async () => {
    for (const args of [[], ['old'], ['old', '--', 'new'], ['--cached', 'old']]) {
      assert.match((await runCommand(folder, ['diff', ...args])).error.message, /the index or the work tree/);
    }
    const damaged = importCommits({ a: { files: { f: '1\n' } }, b: { files: { f: '2\n' } } });
    const id = git(damaged, ['rev-parse', 'b:f']);
    fs.rmSync(path.join(damaged, 'objects', id.slice(0, 2), id.slice(2)));
    const { error, stdout } = await runCommand(damaged, ['diff', 'a', 'b']);
    assert.deepEqual([error.code, error.id, stdout.length], ['ERR_BAD_OBJECT', id, 0]);
  });

  it('prints the same from a SQLite file and a bucket', async () => {
    const args = ['diff', '--stat', '-p', '--full-index', 'old', 'new'];
    for (const location of [path.join(tempFolder(), 'copy.db'), `bucket:${tempFolder()}`]) {
      assert.equal((await runCommand('.', ['copy', folder, location])).status, 0);
      assert.deepEqual(await runCommand(location, args), { status: 0, stdout: gitBytes(folder, args) });
    }
  });
});
