import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { assertFailure, assertLikeGit, gitdb, runCommand, startGitdb, tryGitdb } from '../../support/cli.js';
import { git, initRepository, objectsOf } from '../../support/git.js';
import { idOf } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { emptyRepository } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';

const FILES = { empty: '', 'a b': 'text\r\n', 'größe\t': 'odd', large: seededText('large', 2 ** 20 + 5) };

function withFiles(folder) {
  for (const [name, content] of Object.entries(FILES)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}

describe('gitdb hash-object', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`prints git's ${objectFormat} ids, and with -w stores what git would`, async () => {
      const [ours, theirs] = [0, 1].map(() => withFiles(initRepository({ objectFormat })));
      await assertLikeGit(ours, ['hash-object', ...Object.keys(FILES)]);
      assert.deepEqual(objectsOf(ours), []);
      const args = ['hash-object', '-w', '--stdin-paths'];
      const input = 'empty\na b\r\n"gr\\303\\266\\303\\237e\\t"\nlarge\nempty';
      assert.equal(gitdb(ours, args, { input }), git(theirs, args, { input }));
      assert.deepEqual(objectsOf(ours), objectsOf(theirs));
      git(ours, ['fsck', '--full', '--strict']);
    });
  }

  it('takes standard input before the files, and needs no repository unless it writes', async () => {
    const folder = withFiles(tempFolder());
    await assertLikeGit(folder, ['hash-object', '--stdin', 'a b'], { input: FILES.large });
    await assertLikeGit(folder, ['hash-object', '-w', 'a b']);
  });

  it('refuses what git refuses, after printing the ids that came before', async () => {
    const folder = withFiles(emptyRepository().folder);
    const cases = [
      ['empty', 'absent', 'a b'],
      ['refs'],
      ['-t', 'commit', 'a b'],
      ['-t', 'commit', '--literally', 'a b'],
      ['-t', 'tree', 'empty'],
      ['-t', 'frob', 'empty'],
      ['--stdin-paths', 'empty'],
      ['--stdin-paths', '--stdin'],
      ['--stdin', '--stdin'],
      ['-wtblob', '--stdin', '--no-stdin', 'empty'],
    ];
    for (const args of cases) await assertLikeGit(folder, ['hash-object', ...args]);
    assertFailure(tryGitdb(folder, ['hash-object', '--stdin-paths'], { input: '"a\n' }), 128, /badly quoted/);
  });

  it('stores an object that fsck refuses only with --literally', async () => {
    const { folder } = emptyRepository();
    const tree = (...names) => names.map((name) => `100644 ${name}\0${'x'.repeat(20)}`).join('');
    const cases = [
      ['tree', tree('a', 'a')],
      ['tree', tree('b', 'a')],
      ['tree', tree('.git')],
      ['commit', `tree ${'1'.repeat(40)}\nauthor a 1 +0000\ncommitter a 1 +0000\n\nm\n`],
    ];
    for (const [type, content] of cases) {
      fs.writeFileSync(path.join(folder, 'object'), content);
      const args = ['hash-object', '-w', '-t', type, 'object'];
      const id = idOf(type, Buffer.from(content));
      assert.match((await runCommand(folder, args)).error.message, /not a well-formed/);
      assert.equal((await runCommand(folder, ['cat-file', '-e', id])).status, 1);
      assert.equal((await runCommand(folder, [...args, '--literally'])).stdout.toString(), `${id}\n`);
    }
  });

  it('hashes a file as it is, and warns where core.autocrlf gives it another id in git', async () => {
    const folder = withFiles(initRepository());
    git(folder, ['config', 'core.autocrlf', 'input']);
    const run = (...args) => runCommand(folder, ['hash-object', ...args], { input: '' });
    const { stdout, stderr } = await run('a b');
    assert.equal(stdout.toString().trim(), git(folder, ['hash-object', '--no-filters', 'a b']));
    assert.notEqual(stdout.toString().trim(), git(folder, ['hash-object', 'a b']));
    assert.match(stderr, /^gitdb: warning: a b .*core.autocrlf/);
    assert.equal((await run('--no-filters', 'a b')).stderr + (await run('empty')).stderr, '');
  });

  it('answers each path before it waits for the next, with the object stored', async () => {
    const folder = withFiles(emptyRepository().folder);
    const child = startGitdb(folder, ['hash-object', '-w', '--stdin-paths']);
    for (const name of ['a b', 'empty']) {
      child.stdin.write(`${name}\n`);
      const [answer] = await once(child.stdout, 'data');
      assert.equal(answer.toString(), `${idOf('blob', Buffer.from(FILES[name]))}\n`);
      assert.equal((await runCommand(folder, ['cat-file', '-e', answer.toString().trim()])).status, 0);
    }
    child.stdin.end();
    assert.deepEqual(await once(child, 'close'), [0, null]);
  });
});
