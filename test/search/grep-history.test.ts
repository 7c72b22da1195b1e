import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { copy, initRepository as initStore, openRepository } from '../../lib/index.js';
import { grepHistory } from '../../lib/search/index.js';
import { runCommand } from '../support/cli.js';
import { commitFiles, git, initRepository, writeObject } from '../support/git.js';
import { importCommits } from '../support/history.js';
import { emptyRepository, TINY } from '../support/store.js';
import { tempFolder } from '../support/temp.js';
import { putCommit, putObject, putTree } from '../support/trees.js';

const KEY = 'token = KEY-leaked';

/** A topic branch adds a key, edits its file, renames it, and deletes the key. Then it is merged and deleted. */
function leakyRepository(objectFormat) {
  const folder = initRepository({ bare: true, objectFormat });
  const ids = importCommits(folder, [
    { files: { README: 'hello\n' } },
    { parents: [0], files: { 'config/dev.env': `debug = 1\n${KEY}\n` } },
    { parents: [1], files: { 'config/dev.env': `debug = 0\nport = 1\n${KEY}\n` } },
    { parents: [2], files: { 'config/dev.env': null, 'deploy/prod.env': `debug = 0\nport = 1\n${KEY}\n` } },
    { parents: [3], files: { 'deploy/prod.env': 'debug = 0\n' } },
    { parents: [0], files: { README: 'hello\nKEY-public\n' } },
    { parents: [5, 4], files: { 'deploy/prod.env': 'debug = 0\n', merged: 'KEY-in-merge\n' } },
    { parents: [6], files: { README: null, 'docs/README': 'new\nKEY-public\n', merged: null } },
    { parents: [0], files: { wip: 'KEY-on-side\n' }, ref: 'refs/heads/side' },
    { parents: [7], files: { oops: 'KEY-amended\n' }, ref: 'refs/heads/deleted' },
  ]);
  git(folder, ['update-ref', '-d', 'refs/heads/deleted']);
  return { folder, ids };
}

async function search(location, pattern, options, open) {
  const repo = await openRepository(location, open);
  const matches = [];
  try {
    for await (const match of grepHistory(repo, pattern, options)) matches.push(match);
    return matches;
  } finally {
    await repo.close();
  }
}

describe('grepHistory', () => {
  let folder, ids;
  const briefly = (commits) => (match) =>
    `${commits.indexOf(match.commit)} ${match.path}:${match.lineNumber} ${match.line} ${match.branch}`;
  const found = async (pattern, options) => (await search(folder, pattern, options)).map(briefly(ids));
  const EXPECTED = [
    '8 wip:1 KEY-on-side refs/heads/side',
    '7 docs/README:2 KEY-public refs/heads/main',
    '6 merged:1 KEY-in-merge undefined',
    '5 README:2 KEY-public refs/heads/main',
    `3 deploy/prod.env:3 ${KEY} undefined`,
    `1 config/dev.env:2 ${KEY} undefined`,
  ];
  before(() => ({ folder, ids } = leakyRepository('sha1')));

  it('finds a key that was committed and deleted, on a merged branch and in a renamed file', async () => {
    assert.deepEqual(await found('KEY-'), EXPECTED);
    const { hexsha, isReachable } = (await search(folder, KEY)).at(-1);
    assert.deepEqual([hexsha, isReachable], [git(folder, ['rev-parse', `${ids[1]}:config/dev.env`]), true]);
  });

  it('finds the same with SHA-256, in little memory, and in SQLite and a bucket', async () => {
    const other = leakyRepository('sha256');
    assert.deepEqual((await search(other.folder, /KEY-/, {}, TINY)).map(briefly(other.ids)), EXPECTED);
    for (const location of [path.join(tempFolder(), 'repo.db'), `bucket:${tempFolder()}`]) {
      const [from, to] = [await openRepository(folder), await initStore(location)];
      await copy(from, to);
      await Promise.all([from.close(), to.close()]);
      assert.deepEqual((await search(location, 'KEY-')).map(briefly(ids)), EXPECTED);
    }
  });

  it('takes a range and paths, and can yield every version', async () => {
    assert.deepEqual(await found('KEY-', { include: ['main'], exclude: [ids[6]] }), [EXPECTED[1]]);
    assert.deepEqual(await found('KEY-', { paths: ['README'] }), [EXPECTED[3]]);
    assert.deepEqual(
      await found(KEY, { everyVersion: true }),
      EXPECTED.slice(4).toSpliced(1, 0, `2 config/dev.env:3 ${KEY} undefined`),
    );
    await assert.rejects(found(KEY, { unreachable: true, paths: ['a'] }), { code: 'ERR_INVALID_ARGUMENT' });
  });

  it('adds unreachable commits and blobs', async () => {
    writeObject(folder, 'blob', 'KEY-only-added');
    const matches = await search(folder, 'KEY-', { unreachable: true });
    assert.deepEqual(matches.filter(({ isReachable }) => isReachable).map(briefly(ids)), EXPECTED);
    assert.deepEqual(matches.filter(({ isReachable }) => !isReachable).map(briefly(ids)), [
      '9 oops:1 KEY-amended undefined',
      '-1 undefined:1 KEY-only-added undefined',
    ]);
  });

  it('is printed by the command', async () => {
    const run = async (...args) => (await runCommand(folder, ['grep', ...args])).stdout.toString();
    const short = ids.map((id) => id.slice(0, 7));
    assert.equal(
      await run('--unreachable', '-E', '-o', 'KEY-(leaked|on-.*|amended)'),
      `refs/heads/side\t${short[8]}:wip:1:KEY-on-side\ngone\t${short[3]}:deploy/prod.env:3:KEY-leaked\n` +
        `gone\t${short[1]}:config/dev.env:2:KEY-leaked\nunreachable\t${short[9]}:oops:1:KEY-amended\n`,
    );
    assert.equal(await run('--all-history', '-l', 'KEY', 'main..side'), `${short[8]}:wip\n`);
    assert.deepEqual(JSON.parse(await run('--all-history', '--json', 'KEY', '--', 'merged')), {
      path: 'merged',
      hexsha: git(folder, ['rev-parse', `${ids[6]}:merged`]),
      lineNumber: 1,
      line: 'KEY-in-merge',
      offset: 0,
      isTruncated: false,
      isBinary: false,
      branch: null,
      commit: ids[6],
      isReachable: true,
    });
  });

  it('says what it leaves out, when the command finds nothing', async () => {
    const run = (...args) => runCommand(folder, ['grep', ...args], { input: '' });
    assert.match((await run('--all-history', 'absent')).stderr, /messages.*UTF-16.*\n.*--unreachable/);
    assert.match((await run('--unreachable', 'absent')).stderr, /messages.*UTF-16.*\n$/);
    assert.equal((await run('--all-history', '-q', 'absent')).stderr, '');
    assert.equal((await run('--all-history', 'KEY')).stderr, '');
  });

  it("searches the detached HEAD of every work tree, like git's --all", async () => {
    const [main, linked] = [initRepository(), path.join(tempFolder(), 'linked')];
    commitFiles(main, { a: 'nothing\n' });
    git(main, ['worktree', 'add', '--detach', linked]);
    git(main, ['checkout', '--detach']);
    commitFiles(main, { a: 'KEY-main\n' });
    commitFiles(linked, { a: 'KEY-linked\n' });
    fs.writeFileSync(path.join(main, '.git/worktrees/stray'), '');
    const from = async (location) =>
      (await search(location, 'KEY')).map(({ line, branch }) => `${line} ${branch}`).sort();
    assert.deepEqual(await from(main), ['KEY-linked worktrees/linked/HEAD', 'KEY-main HEAD']);
    assert.deepEqual(await from(linked), ['KEY-linked HEAD', 'KEY-main main-worktree/HEAD']);
    fs.writeFileSync(path.join(main, '.git/worktrees/linked/HEAD'), 'nonsense\n');
    await assert.rejects(from(main), { code: 'ERR_CORRUPT_OBJECT' });
  });

  it('searches links, tagged trees and tagged blobs, and reports what is missing or cut off', async () => {
    const { folder } = emptyRepository();
    const blob = (text) => putObject(folder, 'blob', text);
    const [noBlob, noTree, noCommit] = ['1', '2', '3'].map((digit) => digit.repeat(40));
    const tree = putTree(folder, [
      ['100644', 'a', noBlob],
      ['40000', 'b', noTree],
      ['120000', 'link', blob('KEY-1')],
    ]);
    const person = 'A <a@example.com> 1 +0000';
    const child = (parent) =>
      putObject(folder, 'commit', `tree ${tree}\nparent ${parent}\nauthor ${person}\ncommitter ${person}\n\n`);
    const boundary = child('4'.repeat(40));
    const refs = {
      main: putCommit(folder, tree),
      cut: child(noCommit),
      boundary,
      tree: putTree(folder, [['100644', 'c', blob('KEY-2')]]),
      blob: blob('KEY-3'),
      broken: 'nonsense',
    };
    fs.mkdirSync(path.join(folder, 'refs/tags'));
    for (const [name, id] of Object.entries(refs)) fs.writeFileSync(path.join(folder, 'refs/tags', name), `${id}\n`);
    fs.writeFileSync(path.join(folder, 'shallow'), `${boundary}\n`);

    const faults = [];
    const matches = await search(folder, 'KEY', { onFault: ({ hexsha }) => faults.push(hexsha) });
    assert.deepEqual(
      new Set(matches.map(({ path, line }) => `${path} ${line}`)),
      new Set(['link KEY-1', 'c KEY-2', 'undefined KEY-3']),
    );
    assert.deepEqual(faults.sort(), [noBlob, noTree, noCommit, boundary, undefined].sort());
    await assert.rejects(search(folder, 'KEY'), { code: 'ERR_CORRUPT_OBJECT' });
  });

  it('tells apart versions of a line that is too long to hold', async () => {
    const folder = initRepository({ bare: true });
    const line = `KEY${'x'.repeat(70_000)}`;
    const ids = importCommits(folder, [
      { files: { a: `${line}1\n` } },
      { parents: [0], files: { a: `first\n${line}1\n` } },
      { parents: [1], files: { a: `${line}2\n` } },
    ]);
    const matches = await search(folder, 'KEY', { maxLineLength: 4 }, TINY);
    assert.deepEqual(matches.map(briefly(ids)), ['2 a:1 EYxx refs/heads/main', '0 a:1 EYxx undefined']);
  });
});
