import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { verify } from '../../../lib/index.js';
import { git, tryGit } from '../../support/git.js';
import { seededText } from '../../support/random.js';
import { emptyRepository, loosePath, TINY, whileFailing } from '../../support/store.js';
import * as setup from '../../support/maintenance.js';
import { check, faultsOf } from './support.js';

const { flip, overwrite, sample, using, writeCommit, writeLoose } = setup;

describe('verify', () => {
  for (const objectFormat of setup.FORMATS) {
    it(`finds a sound ${objectFormat} repository sound, without a walk`, async () => {
      const { folder } = sample(objectFormat);
      const objects = setup.idsOf(folder).length;
      const expected = { objects, refs: 2, faults: [], repaired: [], setAside: [], walked: false };
      assert.deepEqual(await check(folder), expected);
      assert.deepEqual(await check(folder, { crc: true }), expected);
      assert.deepEqual(await faultsOf(folder, {}, TINY), []);
    });

    it(`misses no absent ${objectFormat} commit, tree, blob or tag`, async () => {
      const tag = git(sample(objectFormat).folder, ['rev-parse', 'v1']);
      const { commits, tree, blob } = sample(objectFormat);
      for (const id of [commits.at(-1), tree, blob, tag]) {
        const { folder } = sample(objectFormat);
        fs.rmSync(loosePath(folder, id));
        assert.deepEqual(await faultsOf(folder), [`missing ${id}`]);
      }
    });
  }

  it('reports every fault, each once', async () => {
    const { folder, pack, blob } = sample();
    const entries = setup.entriesOf(folder, pack);
    const leaves = entries.filter(({ id, type }) => type === 'blob' && !entries.some(({ base }) => base === id));
    for (const { offset, length } of leaves.slice(0, 2)) flip(`${pack}.pack`, offset + length - 2);
    writeLoose(folder, 'blob', 'something else', { as: blob });
    overwrite(loosePath(folder, 'e'.repeat(40)), '');
    overwrite(path.join(folder, 'refs/heads/lost'), `${'1'.repeat(40)}\n`);
    overwrite(path.join(folder, 'refs/heads/junk'), 'junk\n');
    const corrupt = [leaves[0].id, leaves[1].id, blob, 'e'.repeat(40), `${path.basename(pack)}.pack`];
    const expected = [...corrupt.map((what) => `corrupt ${what}`), `missing ${'1'.repeat(40)}`, 'ref refs/heads/junk'];
    assert.deepEqual(await faultsOf(folder), expected.sort());
    assert.deepEqual(await faultsOf(folder, { crc: true }), expected);
  });

  it('checks a copy that no read would use, and one too large for memory', async () => {
    const { folder, commits } = sample();
    writeLoose(folder, 'commit', 'not the packed copy', { as: commits[0] });
    const large = writeLoose(folder, 'blob', seededText('large', 5000), { as: 'a'.repeat(40) });
    assert.deepEqual(await faultsOf(folder, {}, TINY), [`corrupt ${commits[0]}`, `corrupt ${large}`].sort());
  });

  it('finds an object that is named as another type, or does not parse', async () => {
    const { folder, blob } = sample();
    const tree = writeLoose(folder, 'tree', Buffer.concat([Buffer.from('40000 dir\0'), Buffer.from(blob, 'hex')]));
    const junk = writeLoose(folder, 'commit', 'junk');
    assert.deepEqual(await faultsOf(folder), [], 'no ref reaches them yet');
    for (const id of [tree, junk]) overwrite(path.join(folder, 'refs/tags', id), `${id}\n`);
    assert.deepEqual(await faultsOf(folder), [`corrupt ${tree}`, `corrupt ${junk}`].sort());
  });

  it('takes no gap that is out of reach, and no submodule, for a fault', async () => {
    const { folder } = sample();
    const tree = git(folder, ['mktree'], { input: `160000 commit ${'2'.repeat(40)}\tmodule\n` });
    git(folder, ['tag', 'module', tree]);
    assert.equal((await check(folder)).walked, false);
    writeCommit(folder, 'orphan', [], { parent: '3'.repeat(40) });
    assert.deepEqual(await faultsOf(folder), []);
  });

  it('takes neither the end of a shallow history nor a promised object for a fault', async () => {
    const { folder } = sample();
    const shallow = setup.cloneOf(folder, '--depth=2');
    assert.deepEqual(await check(shallow).then(({ faults, walked }) => [faults, walked]), [[], false]);
    for (const filter of ['blob:none', 'tree:0']) {
      const partial = setup.cloneOf(folder, `--filter=${filter}`);
      assert.deepEqual(await faultsOf(partial), []);
      const [commit, , blob] = writeCommit(partial, 'local', []);
      overwrite(path.join(partial, 'refs/heads/local'), `${commit}\n`);
      fs.rmSync(loosePath(partial, blob));
      assert.deepEqual(await faultsOf(partial), [`missing ${blob}`]);
    }
  });

  it('checks the objects that are borrowed from an alternate', async () => {
    const { folder: alternate, commits, blob } = sample();
    const { folder, objects } = emptyRepository();
    overwrite(path.join(objects, 'info/alternates'), `${alternate}/objects\n`);
    overwrite(path.join(folder, 'refs/heads/main'), `${commits.at(-1)}\n`);
    assert.deepEqual(await faultsOf(folder), []);
    flip(loosePath(alternate, blob), -1);
    assert.deepEqual(await faultsOf(folder), [`corrupt ${blob}`]);
  });

  it('checks the index, the multi-pack-index and the commit-graph, as git does', async () => {
    const original = sample();
    git(original.folder, ['multi-pack-index', 'write']);
    git(original.folder, ['commit-graph', 'write', '--reachable']);
    assert.deepEqual(await faultsOf(original.folder), []);
    for (const name of [`pack/${path.basename(original.pack)}.idx`, 'pack/multi-pack-index', 'info/commit-graph']) {
      const folder = setup.copyOf(original.folder);
      flip(path.join(folder, 'objects', name), -1);
      assert.deepEqual(await faultsOf(folder, { crc: true }), [`corrupt ${path.basename(name)}`]);
      assert.notEqual(tryGit(folder, ['fsck', '--full']).status, 0);
    }
  });

  it('tells what it may not read from what is damaged', async () => {
    const { folder, blob } = sample();
    const faults = await whileFailing('openSync', new RegExp(blob.slice(2)), 'EACCES', () => faultsOf(folder));
    assert.deepEqual(faults, [`unreadable ${blob}`]);
  });

  it('finds no fault when git repacks meanwhile', async () => {
    const { folder } = sample();
    let repacks = 0;
    const onProgress = () => repacks++ === 0 && git(folder, ['repack', '-adq']);
    assert.deepEqual(await faultsOf(folder, { onProgress }), []);
    assert.ok(repacks > 0);
  });

  it('heeds an abort, and refuses what is no open repository', async () => {
    const { folder } = sample();
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await assert.rejects(check(folder, options), { name: 'AbortError' });
    await assert.rejects(verify(folder), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(verify(await using([folder], (repo) => repo)), { name: 'AlreadyClosed' });
  });
});
