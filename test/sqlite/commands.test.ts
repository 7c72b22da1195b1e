import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gitdb, gitdbBytes, runCommand } from '../support/cli.js';
import { nextMillisecond } from '../support/clock.js';
import { storeSample } from '../support/contract/store-sample.js';
import { git, gitBytes, objectsOf } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { newFile } from './support.js';

async function run(location, ...args) {
  const { error, status, stdout } = await runCommand(location, args);
  if (error) throw error;
  assert.equal(status, 0);
  return stdout;
}

describe('the commands on a .db location', () => {
  let folder, file;
  before(async () => {
    [{ folder }, file] = [storeSample(), newFile()];
    await run('.', 'copy', folder, file);
  });

  it('read as git does from the source', async () => {
    const commands = [
      'cat-file --batch-all-objects --batch',
      'cat-file -p v1.0',
      'ls-tree -r -l HEAD',
      'show-ref --head -d',
    ];
    for (const args of commands.map((line) => line.split(' ')))
      assert.deepEqual(await run(file, ...args), gitBytes(folder, args));
    const large = gitBytes(folder, ['cat-file', 'blob', 'HEAD:large.txt']);
    assert.deepEqual(
      await run(file, 'extract', 'HEAD:large.txt', '--range', '9000-99000'),
      large.subarray(9000, 99_000),
    );
  });

  it('show what is saved, and find no fault', async () => {
    const report = (await run(file, 'stats')).toString();
    assert.match(report, /saved by deduplication[^]*saved by compression/i);
    assert.doesNotMatch(report, /loose/);
    assert.deepEqual(JSON.parse(await run(file, 'verify', '--json')).faults, []);
  });

  it('move a pack from one file to another, store a blob and prune', async () => {
    const input = gitBytes(folder, ['rev-list', '--objects', '--all']);
    const other = newFile();
    await run('.', 'init', other);
    gitdb('.', ['-C', other, 'index-pack', '--stdin'], {
      input: gitdbBytes('.', ['-C', file, 'pack-objects', '--stdout'], { input }),
    });
    const all = ['cat-file', '--batch-all-objects', '--batch'];
    assert.deepEqual(await run(other, ...all), gitBytes(folder, all));
    const config = path.join(folder, 'config');
    const id = (await run(other, 'hash-object', '-w', config)).toString().trim();
    assert.deepEqual(await run(other, 'cat-file', 'blob', id), fs.readFileSync(config));
    nextMillisecond();
    assert.equal(JSON.parse(await run(other, 'gc', '--prune=now', '--json')).pruned, storeSample().objects.length + 1);
  });

  const sources = {
    'a SHA-256 repository': () => storeSample('sha256').folder,
    'a shallow clone': () => {
      const clone = tempFolder();
      git(clone, ['clone', '-q', '--bare', '--depth=2', `file://${folder}`, '.']);
      return clone;
    },
  };
  for (const [name, make] of Object.entries(sources)) {
    it(`copy ${name} in and out again, for git fsck`, async () => {
      const [source, middle, target] = [make(), newFile(), path.join(tempFolder(), 'out.git')];
      await run('.', 'copy', source, middle);
      await run(middle, 'verify');
      await run('.', 'copy', middle, target);
      git(target, ['fsck', '--full']);
      assert.deepEqual(objectsOf(target), objectsOf(source));
      assert.equal(git(target, ['show-ref', '--head']), git(source, ['show-ref', '--head']));
    });
  }
});
