import assert from 'node:assert/strict';
import path from 'node:path';
import { assertEachLikeGit, assertLikeGit, runCommand } from '../../support/cli.js';
import { git, initRepository } from '../../support/git.js';
import { putNestedTree, putObject, putTree } from '../../support/trees.js';
import { sampleRepository } from '../sample.js';

const words = (line) => line.split(' ').filter(Boolean);

describe('gitdb ls-tree', () => {
  let folder;
  before(() => (folder = sampleRepository()));

  it('takes each flag as git does', async () => {
    for (const flags of [
      '',
      '-r',
      '-t',
      '-rt',
      '-l',
      '-r -t --long',
      '-rz',
      '-lz',
      '--name-only',
      '-rz --name-only',
      '-l --name-only',
    ]) {
      await assertLikeGit(folder, ['ls-tree', ...words(flags), 'HEAD']);
    }
    await assertLikeGit(sampleRepository('sha256'), ['ls-tree', '-rtl', 'HEAD']);
  });

  it('lists only trees, names or ids as git does, from the top or from a folder', async () => {
    const lines = ['-d @', '-dr @', '-dt @ src/lib/', '-d @ README.md', '--name-status -r @', '--object-only -z @'];
    const names = ['--full-name -r @', '--full-name @ ../odd/'];
    await assertEachLikeGit(folder, 'ls-tree', [...lines, '--object-only -l @', '--format=x --name-only @']);
    await assertEachLikeGit(path.join(folder, 'src'), 'ls-tree', [...names, '-d @', '-r --format=%(path) @ ..']);
  });

  it('fills in a format as git does', async () => {
    const all = '%(objectmode)|%(objecttype)|%(objectname)|%(objectsize)|%(objectsize:padded)|%(path)%x09%xe9%%%né';
    const formats = [all, '', '%(path)', '[%(path)]', '%(size)', '%(path', '%', '%x0', '%q'];
    const lines = formats.map((format) => `-rtz --format=${format} @`);
    await assertEachLikeGit(folder, 'ls-tree', [...lines, '--format %(objectname) --abbrev @']);
  });

  it('shortens ids as git does, and far enough to tell them apart', async () => {
    const bare = initRepository({ bare: true });
    const [one] = ['195\n', '389\n'].map((content) => putObject(bare, 'blob', content));
    const absent = `${one.slice(0, 9)}${'0'.repeat(31)}`;
    const tree = git(bare, ['mktree', '--missing'], { input: `100644 blob ${one}\ta\n100644 blob ${absent}\tb\n` });
    const flags = ['', '=4', '=1', '=0', '=12', '=99', '=x', '=', ' --no-abbrev', ' -l', ' --format=%(objectsize)'];
    const lines = flags.map((flag) => `--abbrev${flag} ${tree}`);
    await assertEachLikeGit(bare, 'ls-tree', lines);
    for (const value of ['11', 'no', 'auto', '2']) {
      const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'core.abbrev', GIT_CONFIG_VALUE_0: value };
      await assertLikeGit(bare, ['ls-tree', '--abbrev', tree], { env });
    }
  });

  it('takes whatever leads to a tree, and nothing else', async () => {
    for (const name of ['nested', 'HEAD:src', 'HEAD~1^{tree}', 'readme', 'nothing', '']) {
      await assertLikeGit(folder, ['ls-tree', ...words(name)]);
    }
  });

  for (const flags of ['', '-r', '-t']) {
    it(`picks paths as git does with '${flags}'`, async () => {
      const plain = [
        'src',
        'src/',
        'src/lib/b.c README.md',
        'sr',
        'src/*',
        'README.md/',
        'module/',
        'module/x',
        'odd/größe/',
      ];
      const roundabout = ['.', './src//lib/.', 'src/..', '..', ':/src', ':!src', '/'];
      for (const paths of [...plain, ...roundabout])
        await assertLikeGit(folder, ['ls-tree', ...words(flags), 'HEAD', ...words(paths)]);
    });
  }

  it('lists from the current folder as git does', async () => {
    const inner = path.join(folder, 'src/lib');
    for (const rest of [
      '',
      '-r',
      '-rt',
      '..',
      '../..',
      '-r ../../odd',
      '../a.c deep',
      ':/src',
      '--full-tree',
      '--full-tree src/',
    ]) {
      await assertLikeGit(inner, ['ls-tree', 'HEAD', ...words(rest)]);
    }
    await assertLikeGit(inner, ['ls-tree', 'HEAD', path.join(folder, 'src/a.c')]);
  });

  it('prints old modes, names that are not UTF-8 and absent blobs as git does', async () => {
    const bare = initRepository({ bare: true });
    const blob = putObject(bare, 'blob', 'x');
    const tree = putTree(bare, [
      ['100664', 'a', blob],
      ['040000', 'b', putTree(bare, [['100755', 'absent', '1'.repeat(40)]])],
      ['100644', Buffer.from('caf\xe9\x7f', 'latin1'), blob],
    ]);
    for (const quotePath of ['true', 'false']) {
      git(bare, ['config', 'core.quotePath', quotePath]);
      await assertLikeGit(bare, ['ls-tree', '-rtl', tree]);
      await assertLikeGit(bare, ['cat-file', '-p', tree]);
    }
  });

  it('stops at a tree that fans out, and names the flag', async () => {
    const bare = initRepository({ bare: true });
    const tree = putNestedTree(bare, putObject(bare, 'blob', 'x'), 12, [...'0123456789']);
    const { error } = await runCommand(bare, ['ls-tree', '-r', '--max-entries', '500', tree]);
    assert.match(error.message, /over the limit of 500; raise --max-entries$/);
  });
});
