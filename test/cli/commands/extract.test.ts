import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gitdb, runCommand, tryGitdb } from '../../support/cli.js';
import { gitBytes, initRepository } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { putNestedTree, putObject } from '../../support/trees.js';
import { sampleRepository } from '../sample.js';
import { filesUnder } from '../../support/contract/store-sample.js';

// The command signals itself with a file open. Its clock runs fast, so that it soon looks for signals, and its time
// to clean up never runs out.
const INTERRUPT_THIRD_FILE = `
  const fs = require('node:fs');
  const { openSync } = fs;
  let [created, now] = [0, Date.now()];
  fs.openSync = (file, flags, mode) => {
    const fd = openSync(file, flags, mode);
    if (flags === 'wx' && ++created === 3) process.kill(process.pid, 'SIGINT');
    return fd;
  };
  Date.now = () => now++;
  globalThis.setTimeout = () => ({ unref() {} });`;

describe('gitdb extract', () => {
  it('prints a blob, or a range of it clamped to its size', async () => {
    const folder = sampleRepository();
    for (const name of ['HEAD:long.txt', 'HEAD~2:long.txt', 'readme']) {
      const whole = gitBytes(folder, ['cat-file', 'blob', name]);
      assert.deepEqual(await runCommand(folder, ['extract', name]), { status: 0, stdout: whole });
      for (const [start, end] of [[0, 0], [1, 4], [70_000, 140_001], [199_990, 2 ** 40], [2 ** 33, 2 ** 34], [3]]) {
        const result = await runCommand(folder, ['extract', name, '--range', `${start}-${end ?? ''}`]);
        assert.deepEqual(result, { status: 0, stdout: whole.subarray(start, end) });
      }
    }
  });

  it('writes relative to the current folder, not to -C', () => {
    const here = tempFolder();
    gitdb(here, ['-C', sampleRepository(), 'extract', 'HEAD:README.md', '-o', 'part', '--range=1-4']);
    assert.equal(fs.readFileSync(path.join(here, 'part'), 'utf8'), 'ell');
  });

  it('says what is wrong with its arguments', async () => {
    const faults = [
      [[], /takes one <rev>/],
      [['HEAD'], /'HEAD' is a commit: name a folder for it with -o/],
      [['readme', '--range', '5-2'], /ends before it starts/],
      [['readme', '--range', '1k-2k'], /takes <start>-<end> in bytes/],
      [['readme', '--range', `0-${'9'.repeat(20)}`], /takes a whole number/],
      [['HEAD', '-o', tempFolder(), '--range', '0-1'], /a range applies to a blob/],
      [['HEAD', '-o', tempFolder(), '--max-entries', '3'], /raise --max-entries/],
    ];
    for (const [args, cause] of faults) {
      assert.match((await runCommand(sampleRepository(), ['extract', ...args])).error.message, cause);
    }
  });

  it('leaves only whole files when interrupted, and ends by the signal', async () => {
    const bare = initRepository({ bare: true });
    const size = 2 ** 20;
    const tree = putNestedTree(bare, putObject(bare, 'blob', Buffer.alloc(size)), 3, [...'0123456789']);
    const target = tempFolder();
    const preload = path.join(tempFolder(), 'interrupt.cjs');
    fs.writeFileSync(preload, INTERRUPT_THIRD_FILE);
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
    assert.equal(tryGitdb(bare, ['extract', tree, '-o', target], { env }).signal, 'SIGINT');
    const { length } = filesUnder(target);
    assert.ok(length >= 2 && length < 1000, `${length} files`);
    for (const name of fs.readdirSync(target, { recursive: true })) {
      const stats = fs.statSync(path.join(target, name));
      assert.match(name, /^[\d/]+$/);
      assert.ok(stats.isDirectory() || stats.size === size);
    }
  });
});
