import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gitIndexOf, indexBeside } from '../../pack/indexer/support.js';
import { copyOf, deepest, history, receive, sortedIds } from '../../pack/write/support.js';
import { assertFailure, gitdb, gitdbBytes, runCommand, tryGitdb } from '../../support/cli.js';
import { commitFiles, git, gitBytes, initRepository } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

describe('gitdb pack-objects', () => {
  const listingOf = (repository) => gitBytes(repository, ['rev-list', '--objects', '--all']);

  it("packs rev-list's listing to standard output, within the depth asked for", () => {
    const { packed, objects } = history();
    const args = ['pack-objects', '--stdout', '--no-reuse-delta', '--window=4', '--depth', '2'];
    const entries = receive(gitdbBytes(packed, args, { input: listingOf(packed) }));
    assert.deepEqual([sortedIds(entries), deepest(entries)], [sortedIds(objects), 2]);
  });

  it("obeys the repository's settings for packs", () => {
    const repository = copyOf(history().loose);
    const input = listingOf(repository);
    git(repository, ['config', 'pack.depth', '3']);
    assert.equal(deepest(receive(gitdbBytes(repository, ['pack-objects', '--stdout'], { input }))), 3);
    git(repository, ['config', 'pack.windowMemory', '100']);
    git(repository, ['config', 'pack.compression', '0']);
    const pack = gitdbBytes(repository, ['pack-objects', '--stdout'], { input });
    assert.equal(deepest(receive(pack)), 0);
    assert.ok(pack.includes(gitBytes(repository, ['cat-file', 'blob', 'main:a.txt'])));
  });

  it("writes a pack with git's index under a base name, and prints the checksum", () => {
    const { loose } = history('sha256');
    const folder = tempFolder();
    const checksum = gitdb(folder, ['-C', loose, 'pack-objects', path.join(folder, 'out')], {
      input: listingOf(loose),
    });
    assert.deepEqual(fs.readdirSync(folder).sort(), [`out-${checksum}.idx`, `out-${checksum}.pack`]);
    const file = path.join(folder, `out-${checksum}.pack`);
    assert.deepEqual(indexBeside(file), gitIndexOf(file, 'sha256'));
  });

  it('puts a relative base name where git does, and takes edges, repeats and a last line without an end', () => {
    const repository = initRepository();
    const commit = commitFiles(repository, { 'src/a.c': 'int a;\n' });
    const [folder, input] = [path.join(repository, 'src'), `-${commit}\n${commit}\n${commit.toUpperCase()} é`];
    for (const run of [git, gitdb]) {
      const name = `out-${run(folder, ['pack-objects', '-q', 'out'], { input })}.pack`;
      assert.equal(fs.readFileSync(path.join(repository, name)).readUInt32BE(8), 1);
      fs.rmSync(path.join(repository, name));
    }
  });

  it('says what is wrong, and writes nothing', async () => {
    const { packed, objects } = history();
    for (const [line, cause] of [
      ['1'.repeat(40), /1{40}/],
      ['main', /main/],
      [`${objects[1].id}\r${objects[2].id}`, /a line is a full sha1 id/],
    ]) {
      const result = tryGitdb(packed, ['pack-objects', '--stdout'], { input: `${objects[0].id}\n${line}\n` });
      assertFailure(result, 128, cause);
      assert.equal(result.stdout.length, 0);
    }
    for (const args of [[], ['--stdout', 'name'], ['one', 'two'], ['--stdout', '--depth=x']]) {
      assert.match((await runCommand(packed, ['pack-objects', ...args])).error.message, /base name|--depth/);
    }
  });
});
