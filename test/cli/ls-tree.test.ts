import assert from 'node:assert/strict';
import path from 'node:path';
import { assertLikeGit, runCommand } from '../support/cli.js';
import { git, initRepository } from '../support/git.js';
import { putNestedTree, putObject, putTree } from '../support/trees.js';
import { sampleRepository } from './sample.js';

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
