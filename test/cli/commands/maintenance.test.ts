import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { assertFailure, assertLikeGit, gitdb, runCommand, tryGitdb } from '../../support/cli.js';
import { git } from '../../support/git.js';
import { assertGitAccepts, idsOf, overwrite, sample, writeLoose } from '../../support/maintenance.js';
import { buildPack } from '../../support/pack-builder.js';
import { emptyRepository, loosePath } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';

async function outputOf(location, ...args) {
  const { error, status, stdout } = await runCommand(location, args);
  assert.deepEqual([error, status], [undefined, 0]);
  return stdout.toString();
}

describe('gitdb init and copy', () => {
  it('make a bare repository once', async () => {
    const parent = tempFolder();
    const args = ['init', 'new.git', '--object-format=sha256', '-b', 'trunk'];
    assert.equal(await outputOf(parent, ...args), 'Made an empty repository at new.git\n');
    assert.equal(await outputOf(parent, ...args), 'new.git is a repository already\n');
    const facts = git(`${parent}/new.git`, ['rev-parse', '--is-bare-repository', '--show-object-format']);
    assert.deepEqual([facts, git(`${parent}/new.git`, ['branch', '--show-current'])], ['true\nsha256', 'trunk']);
  });

  it("make the target in the source's format, and name each ref that they leave", async () => {
    const { folder, commits } = sample('sha256');
    const target = path.join(tempFolder(), 'copy.git');
    assert.equal(await outputOf('.', 'copy', folder, target), `Copied ${idsOf(folder).length} objects and 2 refs\n`);
    assertGitAccepts(target);
    overwrite(`${folder}/refs/heads/main`, `${commits[0]}\n`);
    assertFailure(tryGitdb(folder, ['copy', '.', target]), 1, /did not copy refs\/heads\/main: .*--force/);
    assert.equal(await outputOf('.', 'copy', '--force', folder, target), 'Copied 0 objects and 1 ref\n');
    const { error } = await runCommand('.', ['copy', tempFolder(), `${target}2`]);
    assert.deepEqual([error.code, fs.existsSync(`${target}2`)], ['ERR_NOT_A_REPOSITORY', false]);
  });
});

describe('gitdb index-pack', () => {
  it("prints what git does and writes git's index, in the repository's format", async () => {
    const { folder, pack } = sample('sha256');
    await assertLikeGit(folder, ['index-pack', '--threads=2', '-o', 'both.idx', `${pack}.pack`]);
    assert.deepEqual(fs.readFileSync(`${folder}/both.idx`), fs.readFileSync(`${pack}.idx`));
    for (const args of [['HEAD'], ['absent.pack'], ['--fix-thin', `${pack}.pack`], []])
      await assertLikeGit(folder, ['index-pack', ...args]);
    const { error } = await runCommand(folder, ['index-pack', '--max-objects=3', `${pack}.pack`]);
    assert.match(error.message, /raise --max-objects/);
  });

  it('takes a thin pack from standard input only with --fix-thin, into the repository or a file', () => {
    const { folder, packs } = emptyRepository();
    writeLoose(folder, 'blob', 'base');
    const { pack: input, objects } = buildPack([{ ref: { data: 'base' }, delta: ['result'] }]);
    assertFailure(tryGitdb(folder, ['index-pack', '--stdin'], { input }), 128, /base/);
    const answer = gitdb(folder, ['index-pack', '--stdin', '--fix-thin', 'out.pack'], { input });
    assert.equal(answer, `pack\t${git(folder, ['index-pack', '-o', 'theirs.idx', 'out.pack'])}`);
    assert.deepEqual(fs.readFileSync(`${folder}/out.idx`), fs.readFileSync(`${folder}/theirs.idx`));
    assert.deepEqual(fs.readdirSync(packs), []);
    assert.equal(gitdb(folder, ['index-pack', '--stdin', '--fix-thin'], { input }), answer);
    assert.equal(git(folder, ['cat-file', 'blob', objects[0].hexsha]), 'result');
  });
});

describe('gitdb verify', () => {
  it('lists faults and fails, until they are repaired', async () => {
    const { folder, tree, blob } = sample();
    const count = idsOf(folder).length;
    fs.rmSync(loosePath(folder, blob));
    const message = `blob ${blob}, which ${tree} names, is missing`;
    const result = tryGitdb(folder, ['verify', '--json']);
    assertFailure(result, 1, /1 fault found/);
    assert.deepEqual(JSON.parse(result.stdout).faults, [{ kind: 'missing', message, hexsha: blob }]);
    const report = await outputOf(folder, 'verify', '--repair-from', sample().folder);
    assert.equal(report, `repaired: ${message}\nChecked ${count} objects and 2 refs: all sound\n`);
    assert.match(await outputOf(folder, 'verify', '--crc'), /^Checked the checksums of/);
  });
});

describe('gitdb gc', () => {
  it('prunes only when told to, by default after 14 days', async () => {
    const { folder } = sample();
    for (const days of [1, 13, 15]) writeLoose(folder, 'blob', `${days}`, { days });
    assert.match(await outputOf(folder, 'gc'), /^Kept \d+ objects and pruned 0; .*\n {2}packs merged: 1\n/);
    assert.match(await outputOf(folder, 'gc', '--prune=now', '--dry-run'), /^Would keep \d+ objects and prune 3;/);
    for (const flag of ['--prune', '--prune=1.week.ago', '--prune=12h'])
      assert.equal(JSON.parse(await outputOf(folder, 'gc', flag, '--json')).pruned, 1);
  });

  it('takes no age that could be misread', async () => {
    const { error } = await runCommand(sample().folder, ['gc', '--prune=3m']);
    assert.match(error.message, /--prune takes an age/);
  });
});
