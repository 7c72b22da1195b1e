import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { assertEachLikeGit, assertLikeGit, gitIsAtLeast, runCommand, startGitdb } from '../../support/cli.js';
import { git, gitBytes, initRepository } from '../../support/git.js';
import { putObject } from '../../support/trees.js';
import { sampleRepository } from '../sample.js';

const ABSENT = '1'.repeat(40);
const NAMES = ['HEAD', 'HEAD:', 'HEAD:src/', 'HEAD:src/a.c', 'HEAD:long.txt', 'HEAD:link', 'v1.0', 'none', ABSENT];

/** A tree full of symbolic links, and the paths to try in it. */
function treeOfLinks() {
  const bare = initRepository({ bare: true });
  const links = (targets) =>
    Object.entries(targets).map(([name, target]) => `120000 blob ${putObject(bare, 'blob', target)}\t${name}\n`);
  const tree = (lines) => git(bare, ['mktree', '--missing'], { input: lines.join('') });
  const file = `100755 blob ${putObject(bare, 'blob', 'text')}\tfile\n`;
  const inner = { up: '..', back: '../file', out: '../../größe/x', twice: '../dir/../same' };
  const outer = {
    same: 'file',
    folder: 'dir/',
    again: 'same',
    none: 'x',
    abs: '/etc/x',
    a: 'b',
    b: 'a',
    dot: './file',
  };
  const root = tree([
    file,
    `040000 tree ${tree([file, ...links(inner)])}\tdir\n`,
    `160000 commit ${ABSENT}\tmodule\n`,
    `120000 blob ${ABSENT}\tlost\n`,
    ...links(outer),
  ]);
  const names = ['', 'x', 'file', 'dir', 'module', 'lost', ...Object.keys(outer), 'dir/..', 'dir/../..'];
  const paths = [...names, ...Object.keys(inner).map((name) => `folder/${name}`)];
  const lines = paths.flatMap((name) => [name, `${name}/`, `${name}//file`]).map((name) => `${root}:${name}`);
  return { bare, lines: [root, ...lines] };
}

describe("gitdb cat-file's batch modes", () => {
  let folder;
  before(() => (folder = sampleRepository()));

  it('obey commands as git does', async () => {
    const commands = NAMES.flatMap((name) => [`info ${name}`, `contents ${name}`]).join('\r\n');
    const modes = ['--batch-command', '--batch-command=%(objecttype)[%(rest)] --buffer'];
    await assertEachLikeGit(folder, 'cat-file', modes, { input: `${commands}\ninfo HEAD x` });
    for (const line of ['flush', 'flush now', '', ' info HEAD', 'info', 'info ', 'information HEAD']) {
      await assertEachLikeGit(folder, 'cat-file', modes, { input: `info HEAD\n${line}\ninfo v1.0\n` });
    }
  });

  for (const flags of [[], ['--buffer']]) {
    it(`answer a co-process ${flags.length > 0 ? 'at each flush' : 'command by command'}`, async () => {
      const child = startGitdb(folder, ['cat-file', '--batch-command=%(objecttype)', ...flags]);
      const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
      const send = (line) => child.stdin.write(`${line}\n${flags.length > 0 ? 'flush\n' : ''}`);
      const next = async () => (await answers.next()).value;
      try {
        send('info v1.0');
        assert.equal(await next(), 'tag');
        send('contents HEAD:README.md');
        assert.deepEqual([await next(), await next(), await next()], ['blob', 'hello', '']);
      } finally {
        child.stdin.end();
      }
      assert.deepEqual(await once(child, 'close'), [0, null]);
    });
  }

  it('read and write NUL as git does', async () => {
    const names = [...NAMES, 'two\nlines', 'HEAD\r'];
    for (const flag of gitIsAtLeast(42) ? ['-z', '-Z'] : ['-z']) {
      await assertLikeGit(folder, ['cat-file', '--batch', flag], { input: names.join('\0') });
      const input = names.map((name) => `contents ${name}\0`).join('');
      await assertLikeGit(folder, ['cat-file', flag, '--batch-command'], { input });
      await assertEachLikeGit(folder, 'cat-file', [`${flag} --batch-check --batch-all-objects`, `${flag} -t HEAD`]);
    }
  });

  it('follow symbolic links as git does', async () => {
    const { bare, lines } = treeOfLinks();
    await assertLikeGit(bare, ['cat-file', '--batch', '--follow-symlinks'], { input: lines.join('\n') });
    if (!gitIsAtLeast(51)) return;
    const modes = ['--follow-symlinks', ''].map((flag) => `-Z --batch-check=%(objectmode)%(objectname) ${flag}`);
    await assertEachLikeGit(bare, 'cat-file', modes, { input: lines.join('\0') });
  });

  it('leave out the objects that a filter excludes, as git does', async function () {
    if (!gitIsAtLeast(50)) this.skip();
    const all = ['--batch', '--batch-check', '--batch-check=%(objectname)', '--batch-check=%(objectsize:disk)'];
    const modes = ['--batch', '--batch-check', ...all.map((mode) => `${mode} --batch-all-objects`)];
    const filters = ['blob:none', 'blob:limit=7', 'blob:limit=1k', 'object:type=tree'];
    const lines = filters.flatMap((filter) => modes.map((mode) => `${mode} --filter=${filter}`));
    const odd = [
      '--batch --filter blob:none --no-filter',
      '--batch --filter=blob:limit=x',
      '-t HEAD --filter=blob:none',
    ];
    await assertEachLikeGit(folder, 'cat-file', [...lines, ...odd], { input: NAMES.join('\n') });

    const sorted = (bytes) => bytes.toString('latin1').split('\n').sort();
    for (const mode of all) {
      const args = ['cat-file', mode, '--batch-all-objects', '--unordered', '--filter=blob:none'];
      assert.deepEqual(sorted((await runCommand(folder, args)).stdout), sorted(gitBytes(folder, args)));
    }
  });

  it('warn of a revision that they cannot look up, and stop at a command that they lack', async () => {
    const input = 'mailmap no\ninfo :empty\nmailmap yes\n';
    const { stdout, stderr, error } = await runCommand(folder, ['cat-file', '--batch-command'], { input });
    assert.equal(stdout.toString(), ':empty missing\n');
    assert.match(stderr, /warning: .*index are not supported/);
    assert.match(error.message, /mailmap is not supported/);
  });
});
