// Holds the whole process to 128 MiB under `--memory 32m`. Needs GNU time, and Linux for the server.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { manyObjects } from '../../perf/inputs/many-objects.js';
import { mainScript, startGitdb } from '../support/cli.js';
import { git, gitBytes, gitEnv, initRepository } from '../support/git.js';
import { largeHistory } from '../support/large-history.js';
import { copyOf } from '../support/maintenance.js';
import { tempFolder } from '../support/temp.js';

const CEILING = ['--memory', '32m'];
const MAX_PEAK_KIB = 128 * 1024;

function assertWithinCeiling(peakKiB) {
  assert.ok(peakKiB > 0 && peakKiB < MAX_PEAK_KIB, `the peak was ${Math.round(peakKiB / 1024)} MiB`);
}

/** Runs the command, which must succeed within the ceiling. Returns its output, unless that is discarded. */
function run(cwd, args, { input, output = 'pipe' } = {}) {
  const report = path.join(tempFolder(), 'peak');
  const command = ['-f', '%M', '-o', report, process.execPath, mainScript, ...CEILING, ...args];
  const options = { cwd, input, env: gitEnv, stdio: ['pipe', output, 'pipe'], maxBuffer: 2 ** 30 };
  const { status, stdout, stderr, error } = spawnSync('time', command, options);
  assert.equal(status, 0, String(error ?? stderr));
  assertWithinCeiling(Number(fs.readFileSync(report, 'utf8')));
  return stdout;
}

const digestOf = (bytes) => createHash('sha1').update(bytes).digest('hex');
const idsIn = (folder) =>
  digestOf(gitBytes(folder, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']));

describe('--memory 32m, on a history of over 40,000 objects', function () {
  this.timeout(600_000);
  let history;
  before(() => (history = largeHistory(4000, 2000)));

  for (const line of [
    'cat-file --batch-all-objects --batch',
    'cat-file --batch-all-objects --batch-check',
    'rev-list --all --objects',
    'log --raw --no-abbrev',
    'diff -p HEAD~3000 HEAD',
    'blame HEAD -- a0/b0/f0',
    'grep -n value HEAD',
  ]) {
    const args = line.split(' ');
    it(line, () => assert.equal(digestOf(run(history, args)), digestOf(gitBytes(history, args))));
  }

  for (const line of ['verify', 'stats', 'last-modified -r', 'archive --format=tar.gz HEAD']) {
    it(line, () => assert.ok(run(history, line.split(' ')).length > 0));
  }

  it('grep, in a line of 100 MiB and in a file of 300 MiB', () => {
    const folder = initRepository({ bare: true });
    const store = (size, filler) => {
      const input = Buffer.alloc(size * 2 ** 20, filler);
      input.write('key=1;', input.length - 2 ** 20 - 3);
      return git(folder, ['-c', 'core.compression=1', 'hash-object', '-w', '--stdin'], { input });
    };
    const input = `100644 blob ${store(100, 'x')}\tline\n100644 blob ${store(300, 'abcdefghijklmno\n')}\tlines\n`;
    git(folder, [
      'update-ref',
      'HEAD',
      git(folder, ['commit-tree', '-m', 'large', git(folder, ['mktree'], { input })]),
    ]);
    assert.equal(run(folder, ['grep', '-h', 'key=[0-9]', 'HEAD', '--', 'line']).length, 100 * 2 ** 20 + 1);
    const found = String(run(folder, ['grep', '--all-history', '--max-line-length=12', 'key=1;']));
    assert.match(found, /:line:1:key=1;xxxxxx .*\n.*:lines:19595264:key=1;defghi .*\n$/);
  });

  it('search, which first builds its index', () => {
    const search = (...args) =>
      JSON.parse(run(history, ['search', '--json', `--index=${tempFolder()}/index`, ...args]));
    assert.equal(search('// version').total, 1009);
    assert.equal(search('--commits', 'c@example.com').total, 4000);
  });

  it('extract', () => {
    const target = tempFolder();
    run(history, ['extract', 'HEAD', '-o', target]);
    assert.equal(fs.readdirSync(target).length, 7);
  });

  it('pack-objects', () => {
    const input = gitBytes(history, ['rev-list', '--all', '--objects']);
    const pack = run(history, ['pack-objects', '--stdout'], { input });
    assert.equal(pack.readUInt32BE(8), input.toString().trim().split('\n').length);
  });

  it('gc', () => {
    const folder = copyOf(history);
    run(folder, ['gc', '--prune=now']);
    assert.equal(idsIn(folder), idsIn(history));
  });

  for (const [scheme, name] of [
    ['', 'copy.db'],
    ['bucket:', 'copy'],
  ]) {
    it(`copy to ${scheme}${name}, and from there to a folder`, () => {
      const [between, last] = [scheme + path.join(tempFolder(), name), path.join(tempFolder(), 'last.git')];
      run(history, ['copy', '.', between]);
      run(history, ['copy', between, last]);
      assert.equal(idsIn(last), idsIn(history));
    });
  }

  it('serve a clone', async () => {
    const server = startGitdb(history, [...CEILING, 'serve', '--port=0']);
    try {
      const [url] = await once(server.stdout, 'data');
      const clone = tempFolder();
      git(clone, ['clone', '-q', '--bare', url.toString().trim(), '.'], { env: { no_proxy: '127.0.0.1' } });
      assert.equal(idsIn(clone), idsIn(history));
      assertWithinCeiling(Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1]));
    } finally {
      server.kill();
    }
  });
});

describe('--memory 32m, on a pack of 1,000,000 objects', function () {
  this.timeout(600_000);
  let folder;
  before(async () => (folder = await manyObjects(1_000_000)));

  it('scan', () =>
    void run(folder, ['cat-file', '--batch-all-objects', '--unordered', '--batch'], { output: 'ignore' }));

  it('verify', () => assert.match(run(folder, ['verify']).toString(), /^Checked 1,000,000 objects/));

  it('index-pack', () => {
    const [packs, scratch] = [path.join(folder, 'objects/pack'), tempFolder()];
    const pack = path.join(
      packs,
      fs.readdirSync(packs).find((name) => name.endsWith('.pack')),
    );
    run(scratch, ['index-pack', '-o', 'ours.idx', pack]);
    assert.ok(fs.readFileSync(path.join(scratch, 'ours.idx')).equals(fs.readFileSync(pack.replace(/pack$/, 'idx'))));
  });
});
