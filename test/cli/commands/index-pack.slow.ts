import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { initRepository } from '../../../lib/index.js';
import { assertFailure, runCommand, tryGitdb } from '../../support/cli.js';
import { git, gitBytes, tryGit } from '../../support/git.js';
import { copyOf, filesOf, flip, idsOf, packsOf, sample, writeCommit, writeLoose } from '../../support/maintenance.js';
import { buildPack, idOf } from '../../support/pack-builder.js';
import { emptyRepository } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';

const PERSON = 'A <a@example.com> 1700000000 +0000';
const treeOf = (name, id, mode = '100644') => ({
  type: 'tree',
  data: Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(id, 'hex')]),
});
const fileNamed = (name, data) => [{ data }, treeOf(name, idOf('blob', data))];

/** Runs both in copies of a repository, and compares success, output, and the bytes of the files. Says if they succeeded. */
async function compare(folder, flags, { input } = {}) {
  const [ours, theirs] = [copyOf(folder), copyOf(folder)];
  const args = ['index-pack', ...flags];
  // Older gits write no reverse index unless they are told to.
  const expected = tryGit(theirs, ['-c', 'pack.writeReverseIndex=true', ...args], { input });
  const actual = input ? tryGitdb(ours, args, { input }) : await runCommand(ours, args);
  if (actual.error && !actual.error.code?.startsWith('ERR_') && !('command' in actual.error)) throw actual.error;
  const outcome = ({ status = 128, stdout }, at) => ({
    flags,
    status: Math.min(status, 128),
    stdout: status < 128 && String(stdout),
    files: status < 128 && filesOf(at).map((name) => [name, fs.readFileSync(path.join(at, name), 'hex')]),
  });
  assert.deepEqual(outcome(actual, ours), outcome(expected, theirs));
  return expected.status === 0;
}

function besidePack(entries, { folder } = emptyRepository(), options = {}) {
  fs.writeFileSync(path.join(folder, 'in.pack'), buildPack(entries, options).pack);
  return folder;
}

describe("gitdb index-pack, with git's flags,", () => {
  const blobs = ['one', 'two', 'three', 'four'].map((data) => ({ data }));

  it('writes the same index, reverse index and .keep file', async () => {
    const folder = besidePack(blobs);
    const { size } = fs.statSync(path.join(folder, 'in.pack'));
    for (const flags of [
      [],
      ['--no-rev-index', '--keep'],
      ['--rev-index', '--keep=why', '-o', 'other.idx'],
      ['--index-version=1'],
      ['--index-version=1,0x20'],
      ['--index-version=2,12'],
      ['--max-input-size=0'],
      [`--max-input-size=${size}`],
    ])
      assert.ok(await compare(folder, [...flags, 'in.pack']));
    for (const flag of [`--max-input-size=${size - 1}`, '--index-version=3', '--index-version=2,0x80000000'])
      assert.ok(!(await compare(folder, [flag, 'in.pack'])));
    git(folder, ['config', 'pack.indexVersion', '1']);
    assert.ok(await compare(folder, ['in.pack']));
    assert.ok(await compare(besidePack(blobs, sample('sha256'), { objectFormat: 'sha256' }), ['in.pack']));
  });

  it('verifies a pack, its index and its reverse index', async () => {
    const folder = besidePack(blobs);
    assert.ok(!(await compare(folder, ['--verify', 'in.pack'])));
    git(folder, ['index-pack', '--rev-index', 'in.pack']);
    assert.ok(await compare(folder, ['--verify', 'in.pack']));
    for (const [name, at] of Object.entries({ 'in.pack': 15, 'in.idx': 1040, 'in.rev': 15 })) {
      const damaged = copyOf(folder);
      flip(path.join(damaged, name), at);
      assert.ok(!(await compare(damaged, ['--verify', '--rev-index', 'in.pack'])));
    }
  });

  it('refuses the same ill-formed objects and broken links', async () => {
    const blob = idOf('blob', 'one');
    const commit = (author) => ({
      type: 'commit',
      data: `tree ${idOf('tree', '')}\nauthor ${author}\ncommitter ${PERSON}\n\n`,
    });
    for (const [entries, isWellFormed, isStrict] of [
      [[...fileNamed('file', 'one'), commit(PERSON)], true, true],
      [[commit('A 1700000000 +0000')], false, false],
      [fileNamed('.git', 'one'), false, false],
      [fileNamed('.gitmodules', '[submodule "a"]\nurl = -x\n'), false, false],
      [fileNamed('.gitattributes', 'a'.repeat(2048)), false, false],
      [[treeOf('file', blob)], true, false],
      [[treeOf('.gitmodules', blob)], true, false],
      [[blobs[0], blobs[0]], true, false],
    ]) {
      const folder = besidePack(entries);
      // The order of two copies in an index is not fixed.
      if (entries[0] !== entries[1]) assert.equal(await compare(folder, ['--fsck-objects', 'in.pack']), isWellFormed);
      assert.equal(await compare(folder, ['--strict', 'in.pack']), isStrict);
    }
    assert.ok(await compare(besidePack([commit('A 1700000000 +0000')]), ['--strict=missingEmail=ignore', 'in.pack']));
    for (const [mode, isRight] of [
      ['100644', true],
      ['40000', false],
    ]) {
      const folder = besidePack([treeOf('name', blob, mode)]);
      writeLoose(folder, 'blob', 'one');
      assert.equal(await compare(folder, ['--strict', 'in.pack']), isRight);
      assert.ok(!(await compare(folder, ['--check-self-contained-and-connected', 'in.pack'])));
    }
  });

  it('refuses a file with an id under which the repository has other content', async () => {
    const folder = besidePack(blobs);
    writeLoose(folder, 'blob', 'other', { as: idOf('blob', 'one') });
    assert.ok(!(await compare(folder, ['in.pack'])));
    assert.match((await runCommand(folder, ['index-pack', 'in.pack'])).error.message, /other content/);
    assert.ok(!fs.existsSync(path.join(folder, 'in.idx')));
  });

  it('marks a pack from standard input, and passes on what follows it', async () => {
    const input = Buffer.concat([buildPack(blobs).pack, Buffer.from('rest')]);
    assert.ok(await compare(emptyRepository().folder, ['--stdin', '--keep=a b', '--promisor=from there'], { input }));
  });

  it('puts the local objects that a promisor pack names into a promisor pack too', () => {
    const { folder } = emptyRepository();
    const local = writeCommit(folder, 'local', [0, 0, 0]);
    const remote = copyOf(folder);
    const input = gitBytes(remote, ['pack-objects', '--stdout'], {
      input: writeCommit(remote, 'remote', [0, 0, 0], { parent: local[0] }).join('\n'),
    });
    const { status, stderr } = tryGitdb(folder, ['index-pack', '--stdin', '--promisor', '-v'], { input });
    assert.deepEqual([status, /^Indexing objects .*3 of 3$/m.test(stderr)], [0, true]);
    assert.deepEqual(
      packsOf(folder).map((base) => fs.existsSync(`${base}.promisor`)),
      [true, true],
    );
    for (const id of local) fs.rmSync(path.join(folder, 'objects', id.slice(0, 2), id.slice(2)));
    assert.deepEqual(idsOf(folder), idsOf(remote));
  });

  it('gives each file the permissions of core.sharedRepository', async () => {
    const folder = besidePack(blobs);
    git(folder, ['config', 'core.sharedRepository', '0640']);
    assert.equal((await runCommand(folder, ['index-pack', '--keep', 'in.pack'])).status, 0);
    const modes = ['idx', 'rev', 'keep'].map((extension) => fs.statSync(`${folder}/in.${extension}`).mode & 0o777);
    assert.deepEqual(modes, [0o440, 0o440, 0o640]);
  });

  it('refuses by name what it cannot do', async () => {
    const folder = besidePack(blobs);
    for (const flag of ['--verify-stat', '--pack_header=2,1', '--strict=skiplist=file', '--promisor']) {
      const { error } = await runCommand(folder, ['index-pack', flag, 'in.pack']);
      assert.ok(error.message.includes(/skiplist|^[^=]+$|.*header/.exec(flag)[0]), error.message);
    }
    const bucket = `bucket:${tempFolder()}`;
    await (await initRepository(bucket)).close();
    const input = buildPack(blobs).pack;
    assertFailure(tryGitdb(folder, ['-C', bucket, 'index-pack', '--stdin', '--keep'], { input }), 128, /--keep needs/);
  });
});
