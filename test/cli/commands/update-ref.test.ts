import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { openRepository } from '../../../lib/open/open.js';
import { gitIsAtLeast, outcomeOf, runCommand, startGitdb } from '../../support/cli.js';
import { commitFiles, git, initRepository, tryGit } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

const ZEROS = '0'.repeat(40);

/** Every ref and reflog of a repository in git's format, without the times. */
async function refsIn(location) {
  const repo = await openRepository(location);
  const state = [await repo.refs.readSymbolic('HEAD'), await repo.refs.read('HEAD')];
  for await (const ref of repo.refs.list()) state.push(ref);
  for await (const name of repo.refs.reflogNames()) {
    for await (const { before, after, message } of repo.refs.reflog(name)) state.push({ name, before, after, message });
  }
  await repo.close();
  return state;
}

describe('gitdb update-ref', () => {
  let original, one, two;
  before(() => {
    original = initRepository();
    [one, two] = ['one', 'two'].map((content) => commitFiles(original, { file: content }));
    git(original, ['tag', 'one', one]);
    git(original, ['tag', 'two', two]);
  });

  function copy() {
    const folder = tempFolder();
    fs.cpSync(original, folder, { recursive: true });
    return folder;
  }

  /** Takes each step, `[args, input]`, in one copy with git and in another with us. */
  async function assertStepsLikeGit(steps) {
    const [ours, theirs] = [copy(), copy()];
    for (const [args, input = ''] of steps) {
      const words = ['update-ref', ...args.split(' ').map((word) => (word === "''" ? '' : word))];
      const after = async (folder, run) => {
        return { args, input, ...outcomeOf(await run(folder, words, { input })), refs: await refsIn(folder) };
      };
      assert.deepEqual(await after(ours, runCommand), await after(theirs, tryGit));
    }
  }
  const assertScriptsLikeGit = (args, scripts) => assertStepsLikeGit(scripts.map((script) => [args, script]));

  it('creates, moves and deletes a ref as git does', async () => {
    const lines = [
      "refs/heads/a one ''",
      `refs/heads/a two ${ZEROS}`,
      'refs/heads/a two two',
      '-m moved refs/heads/a two one',
      "refs/heads/a ''",
      "-m '' refs/heads/a one",
      'refs/heads/a/b one',
      'refs/heads/a..b one',
      'refs/heads/a @:file',
      `refs/heads/a ${'1'.repeat(40)}`,
      'refs/heads/a',
      '-z refs/heads/a one',
      '-d refs/heads/a one',
      '-d refs/heads/a two',
      '-d refs/heads/a',
      '--create-reflog refs/tags/b @:file',
      `-d refs/tags/b ${ZEROS}`,
      'refs/tags/c one',
      `refs/tags/c ${ZEROS}`,
      '-mback HEAD @~',
      'ORIG_HEAD two',
      '--no-deref HEAD ORIG_HEAD',
    ];
    await assertStepsLikeGit(lines.map((line) => [line]));
  });

  it('makes all the changes on standard input or none, as git does', async () => {
    await assertScriptsLikeGit('--stdin -m many', [
      '',
      'create refs/heads/a one\nupdate "refs/heads/gr\\303\\266\\303\\237e" two \nverify refs/heads/none\n',
      Buffer.from('create refs/tags/caf\xe9 one\n', 'latin1'),
      'create refs/heads/b one\nverify refs/heads/a two\n',
      'create refs/heads/b one\ncreate refs/heads/a one\n',
      'update refs/heads/a two\nupdate refs/heads/a one\n',
      'update refs/heads/a two "" \n',
      'update refs/heads/a two ""\n',
      'update refs/heads/a two',
      'update refs/heads/a two\r\n',
      'update refs/heads/a\n',
      'update "refs/heads/a two\n',
      'update refs/heads/a two\n\n',
      ' update refs/heads/a two\n',
      `create refs/heads/b ${ZEROS}\n`,
      'delete refs/heads/a \n',
      'option frob\n',
      'update refs/heads/a  one\n',
      'option no-deref\nupdate HEAD one two\ndelete refs/heads/größe two\n',
    ]);
  });

  it('takes fields that end in NUL as git does', async () => {
    await assertScriptsLikeGit('--stdin -z', [
      'create refs/heads/a\0one\0update refs/heads/b\0two\0\0verify refs/heads/c\0\0',
      'update refs/heads/a\0two\0',
      'update refs/heads/a\0two\0one',
      'create refs/heads/c\0\0',
      'start\0update refs/heads/a\0\0one\0delete refs/heads/b\0\0commit\0',
    ]);
  });

  it('starts, prepares, commits and aborts as git does', async () => {
    const create = (name) => `create refs/heads/${name} one\n`;
    await assertScriptsLikeGit('--stdin', [
      `start\n${create('a')}prepare\ncommit\nstart\n${create('b')}abort\nstart\n${create('c')}commit\n`,
      `start\n${create('d')}`,
      `${create('d')}prepare\n`,
      `${create('d')}start\ncommit\n${create('e')}`,
      `start\n${create('a')}prepare\ncommit\n`,
      `start\nupdate refs/heads/a ${'1'.repeat(40)}\nprepare\n`,
      'start\nupdate HEAD one\ndelete refs/heads/a\ndelete refs/heads/none\nprepare\ncommit\n',
      `start\nprepare\n${create('e')}`,
      'start\nstart\n',
      'commit now\n',
    ]);
  });

  it('changes symbolic refs as git does', async function () {
    if (!gitIsAtLeast(46)) this.skip();
    await assertStepsLikeGit([
      ['--stdin', 'symref-create refs/s refs/heads/main\n'],
      ['--stdin', 'symref-create refs/s refs/tags/one\n'],
      ['--stdin --no-deref', 'symref-update refs/s refs/tags/one oid one\n'],
      ['--stdin --no-deref -z', 'symref-update refs/s\0refs/tags/one\0oid\0two\0'],
      ['--stdin --no-deref', 'symref-verify refs/s\n'],
      ['--stdin', 'symref-update refs/s refs/tags/two\n'],
      ['--stdin', 'symref-delete refs/s\n'],
      ['--stdin --no-deref', 'symref-delete refs/s\nsymref-verify refs/t\nsymref-update HEAD refs/heads/new\n'],
    ]);
  });

  it('refuses to compare the target of a symbolic ref', async () => {
    const input = 'symref-update HEAD refs/heads/a ref refs/heads/main\n';
    const { error } = await runCommand(copy(), ['update-ref', '--no-deref', '--stdin'], { input });
    assert.match(error.message, /old target is not supported/);
  });

  it('does not overwrite what another writer does after prepare', async () => {
    const folder = copy();
    const child = startGitdb(folder, ['update-ref', '--stdin']);
    const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
    try {
      child.stdin.write('update refs/heads/a one\nprepare\n');
      assert.equal((await answers.next()).value, 'prepare: ok');
      git(folder, ['branch', 'a', two]);
    } finally {
      child.stdin.end('commit\n');
    }
    const [complaint, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
    assert.match(complaint, /refs\/heads\/a is at/);
    assert.deepEqual([status, git(folder, ['rev-parse', 'a'])], [128, two]);
  });

  for (const [kind, locate] of [
    ['a database', (folder) => path.join(folder, 'app.db')],
    ['a bucket', (folder) => `bucket:${folder}/app`],
  ]) {
    it(`works on ${kind}`, async () => {
      const location = locate(tempFolder());
      const run = (line, input = '') => runCommand(location, line.split(' '), { input });
      assert.equal((await runCommand('.', ['copy', original, location], { input: '' })).status, 0);
      assert.equal((await run('update-ref HEAD one two')).status, 0);
      const script = 'create refs/heads/a two\ndelete refs/tags/one\nverify HEAD';
      assert.equal((await run('update-ref --stdin', `${script} two\n`)).error.code, 'ERR_REF_CONFLICT');
      assert.equal((await run('update-ref --stdin', `${script} one\nprepare\ncommit\n`)).status, 0);
      const { stdout } = await run('rev-parse --short=9 a');
      assert.equal(stdout.toString(), `${two.slice(0, 9)}\n`);
      assert.equal(
        (await run('show-ref')).stdout.toString(),
        `${two} refs/heads/a\n${one} refs/heads/main\n${two} refs/tags/two\n`,
      );
    });
  }
});
