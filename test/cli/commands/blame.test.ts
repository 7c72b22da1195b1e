import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { randomEdits } from '../../history/blame/random-history.js';
import { assertEachLikeGit, assertLikeGit, gitIsAtLeast, runCommand } from '../../support/cli.js';
import { commitFiles, git, initRepository } from '../../support/git.js';
import { cloneOf } from '../../support/maintenance.js';

describe('gitdb blame', () => {
  for (const [seed, objectFormat] of ['sha1', 'sha256'].entries()) {
    it(`gives git's answer on the random history ${seed}, with and without changed-path filters`, async () => {
      const { folder, ids, files } = randomEdits(seed, 60, { objectFormat });
      for (const at of [20, 40, 59]) {
        if (at === 59) git(folder, ['commit-graph', 'write', '--reachable', '--changed-paths']);
        for (const name of Object.keys(files[at])) await assertLikeGit(folder, ['blame', '-p', ids[at], '--', name]);
      }
      const shallow = cloneOf(folder, '--depth=4', '--branch=c59');
      for (const name of Object.keys(files[59])) await assertLikeGit(shallow, ['blame', '--line-porcelain', name]);
    });
  }

  describe('in a work tree', () => {
    let folder;
    const text = (...changed) =>
      Array.from({ length: 12 }, (_, at) => `line ${at + 1}${changed.includes(at + 1) ? '!' : ''}\n`).join('');
    before(() => {
      folder = initRepository();
      commitFiles(folder, {
        'old name': text(),
        empty: '',
        binary: 'a\0\nb',
        '.mailmap': 'Zoë 山田 <z@example.com>\n',
      });
      fs.rmSync(path.join(folder, 'old name'));
      commitFiles(folder, { 'src/a.c': text(2, 3), kind: 'binary' }, 'Move\nit');
      fs.writeFileSync(path.join(folder, 'src/a.c'), text(2, 3, 9).trim());
      fs.rmSync(path.join(folder, 'kind'));
      git(folder, [
        'update-index',
        '--cacheinfo',
        `120000,${git(folder, ['rev-parse', 'HEAD:kind'])},kind`,
        '--add',
        'src/a.c',
      ]);
      git(folder, [
        'commit',
        '-q',
        '--allow-empty-message',
        '-m',
        '',
        '--author=Z <z@example.com>',
        '--date=1600000000 -0330',
      ]);
    });

    it('prints each format as git does', async () => {
      const formats = ['', '-l', '-s', '-ls', '--porcelain', '--line-porcelain'];
      await assertEachLikeGit(
        folder,
        'blame',
        formats.map((format) => `${format} HEAD -- src/a.c`),
      );
      await assertEachLikeGit(folder, 'blame', [
        'HEAD empty',
        'HEAD binary',
        '-p HEAD kind',
        'HEAD src',
        'HEAD absent',
        'absent empty',
      ]);
      await assertEachLikeGit(path.join(folder, 'src'), 'blame', ['HEAD a.c', 'HEAD~ -- ../binary']);
      for (const key of ['blame.showRoot', 'blame.blankBoundary', 'blame.showEmail']) {
        const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: key, GIT_CONFIG_VALUE_0: 'true' };
        await assertLikeGit(folder, ['blame', '-l', 'HEAD', 'src/a.c'], { env });
      }
      // Older versions keep a column for the mark of a boundary even when there is none.
      if (gitIsAtLeast(56)) await assertLikeGit(folder, ['blame', '-L2,3', 'HEAD', 'src/a.c']);
    });

    it('takes ranges of lines as git does', async () => {
      const ranges = [
        '3',
        '3,',
        ',3',
        '3,5',
        '5,3',
        '3,+2',
        '3,-2',
        '3,-9',
        ',+3',
        '12,99',
        '13',
        '0',
        '3,+0',
        'x',
        '3,4,5',
      ];
      ranges.push(
        '1,2 -L3,4',
        '8,9 -L1,2 -L2,5',
        '/!/,/!/',
        '3,3 -L/!/,+1',
        '5,5 -L^/!/,+1',
        '/absent/',
        '/e.1\\{2\\}$/',
        '3,/1/',
      );
      await assertEachLikeGit(folder, 'blame', [
        ...ranges.map((range) => `-p -L${range} HEAD src/a.c`),
        '-L1 HEAD empty',
      ]);
    });

    it('names what it lacks', async () => {
      for (const [args, message] of [
        [['src/a.c'], /does not read the work tree/],
        [['HEAD~..HEAD', 'src/a.c'], /a range of commits is not supported/],
        [['-L:main', 'HEAD', 'src/a.c'], /<function> is not supported/],
        [['-w', 'HEAD', 'src/a.c'], /'-w'/],
        [['--max-file-size=10', 'HEAD', 'src/a.c'], /raise --max-file-size/],
      ]) {
        assert.match((await runCommand(folder, ['blame', ...args])).error.message, message);
      }
    });
  });
});
