import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { runCommand } from '../../support/cli.js';
import { commitFiles, git, initRepository } from '../../support/git.js';
import { whileFailing } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';

describe('gitdb search', () => {
  let folder, first, second;
  const run = (line, location = folder) =>
    runCommand(location, ['search', ...line.split(' ').filter(Boolean)], { input: '' });
  const output = async (line) => String((await run(line)).stdout);

  before(() => {
    folder = initRepository();
    first = commitFiles(folder, { 'a.c': 'x::new\n', 'lib/é.h': '::new\n::NEW\n::new\n' }, 'Add ::new');
    second = commitFiles(folder, { 'a.c': '-n\n', 'b.bin': '\0::new', 'c.c': '::new' }, 'Move it\n\nOf ::new.');
  });

  it("prints git grep's lines, the best file first", async () => {
    const lines = git(folder, ['grep', '-nF', '::new']).split('\n');
    assert.equal(await output('::new'), `${[lines[2], lines[3], lines[0], lines[1]].join('\n')}\n`);
    assert.ok(fs.existsSync(path.join(folder, '.git/gitdb-search-index')));
    assert.equal(await output('--rev HEAD~ --ext c --ext py ::new'), 'a.c:1:x::new\n');
    assert.equal(await output('-I --path *.c --path b.bin ::new'), 'c.c:1:::new\n');
    assert.equal(await output('-- -n'), 'a.c:1:-n\n');
    assert.deepEqual(await run('absent'), { status: 1, stdout: Buffer.alloc(0), stderr: '' });
  });

  it('says what it left out', async () => {
    const { stdout, stderr } = await run('-i --limit 1 --max-lines 1 ::new');
    assert.equal(String(stdout), '"lib/\\303\\251.h":1:::new\n"lib/\\303\\251.h": 2 more lines\n');
    assert.equal(stderr, 'gitdb: 2 more of 3: give --offset 1, or a larger --limit\n');
  });

  it('searches commits, and prints JSON', async () => {
    assert.equal(
      await output('--commits ::new'),
      `${first} 2023-11-14 Author: Add ::new\n${second} 2023-11-14 Author: Move it\n`,
    );
    assert.equal(await output('--commits --since 2024-01-01 ::new'), '');
    const { total, commits } = JSON.parse(await output('--json --commits --author Author --rev HEAD~ new'));
    assert.deepEqual([total, commits[0].hexsha, commits[0].author.email], [1, first, 'author@example.com']);
    const lines = [{ lineNumber: 1, line: '::new', offset: 0, isTruncated: false, isBinary: false }];
    assert.deepEqual(JSON.parse(await output('--json --offset 2 ::new')), {
      total: 3,
      files: [{ path: 'c.c', hexsha: git(folder, ['rev-parse', 'HEAD:c.c']), count: 1, lines }],
    });
  });

  it('names --index where the index has no place, and refuses a file that is not one', async () => {
    fs.rmSync(path.join(folder, '.git/gitdb-search-index'), { force: true });
    const bucket = `bucket:${tempFolder()}`;
    await runCommand('.', ['init', bucket], { input: '' });
    assert.match((await run('x', bucket)).error.message, /give --index/);
    await whileFailing('openSync', /search-index\.tmp/, 'EROFS', async () => {
      assert.match((await run('x::')).error.message, /EROFS.*--index/);
      assert.equal(await output(`--index ${path.join(tempFolder(), 'index')} -- -n`), 'a.c:1:-n\n');
    });
    assert.match((await run('--index a.c x')).error.message, /a\.c is not a search index/);
    assert.equal(git(folder, ['status', '--porcelain']), '');
  });

  it('refuses flags that do not go together', async () => {
    for (const line of ['', 'a b', '--commits --ext c a', '--author A a', '--rev HEAD --rev HEAD~ a', '--limit x a']) {
      assert.equal((await run(line)).error?.command, 'search', line);
    }
  });
});
