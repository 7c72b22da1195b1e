import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { copy, gc, initRepository } from '../../../lib/index.js';
import { git, objectsOf } from '../../support/git.js';
import { loosePath, TINY } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import * as setup from '../../support/maintenance.js';

const { assertGitAccepts, overwrite, sample, writeCommit } = setup;

async function newTarget(objectFormat = 'sha1') {
  const folder = tempFolder();
  await (await initRepository(folder, { objectFormat, initialBranch: 'other' })).close();
  return folder;
}

/** The result, with each refused ref as `<name> <reason>`. */
async function copyFolder(from, to, options = {}, openOptions = {}) {
  const result = await setup.using([from, to], (source, target) => copy(source, target, options), openOptions);
  return { ...result, refused: result.refused.map(({ name, reason }) => `${name} ${reason}`) };
}

const refsOf = (folder) => git(folder, ['for-each-ref', '--format=%(refname) %(objectname) %(symref) %(HEAD)']);
const setRef = (folder, name, id) => overwrite(path.join(folder, name), `${id}\n`);

describe('copy', () => {
  for (const objectFormat of setup.FORMATS) {
    it(`copies every ${objectFormat} object, every ref and HEAD, and then only what is new`, async () => {
      const { folder, commits } = sample(objectFormat);
      writeCommit(folder, 'unreachable', [], { objectFormat });
      setRef(folder, 'refs/remotes/origin/HEAD', 'ref: refs/heads/main');
      const target = await newTarget(objectFormat);
      const objects = setup.idsOf(folder).length;
      assert.deepEqual(await copyFolder(folder, target, {}, TINY), { objects, refs: 3, refused: [] });
      assert.deepEqual(await copyFolder(folder, target), { objects: 0, refs: 0, refused: [] });
      setRef(folder, 'refs/heads/main', writeCommit(folder, 'next', [], { objectFormat, parent: commits.at(-1) })[0]);
      assert.deepEqual(await copyFolder(folder, target), { objects: 3, refs: 1, refused: [] });
      assert.deepEqual([objectsOf(target), refsOf(target)], [objectsOf(folder), refsOf(folder)]);
      assertGitAccepts(target);
    });
  }

  it('discards no history unless it is forced to, and deletes no ref', async () => {
    const [{ folder, commits }, { folder: target }] = [sample(), sample()];
    setRef(target, 'refs/heads/main', writeCommit(target, 'ahead', [], { parent: commits.at(-1) })[0]);
    setRef(target, 'refs/tags/v1', commits[0]);
    setRef(target, 'refs/heads/own/a', commits[1]);
    for (const name of ['own', 'new']) setRef(folder, `refs/heads/${name}`, commits[2]);
    const before = refsOf(target);
    const refused = ['refs/heads/main diverged', 'refs/tags/v1 diverged', 'refs/heads/own conflict'];
    assert.deepEqual(await copyFolder(folder, target), { objects: 0, refs: 1, refused });
    assert.equal(refsOf(target).replace(/refs\/heads\/new.*\n/, ''), before);
    assert.deepEqual(await copyFolder(folder, target, { force: true }), { objects: 0, refs: 2, refused: [refused[2]] });
    assert.equal(git(target, ['rev-parse', 'main', 'own/a']), `${commits.at(-1)}\n${commits[1]}`);
  });

  it('does not move a branch that is checked out, or one that a writer has just moved', async () => {
    const { folder, commits } = sample();
    const [workTree, raced] = [tempFolder(), sample().folder];
    git(workTree, ['clone', '-q', folder, '.']);
    setRef(folder, 'refs/heads/main', writeCommit(folder, 'next', [], { parent: commits.at(-1) })[0]);
    assert.deepEqual((await copyFolder(folder, workTree, { force: true })).refused, ['refs/heads/main checked-out']);
    git(workTree, ['rebase', '-qi', 'HEAD~'], { env: { GIT_SEQUENCE_EDITOR: 'echo break >' } });
    assert.ok((await copyFolder(folder, workTree, { force: true })).refused.includes('refs/heads/main checked-out'));
    const onProgress = () => setRef(raced, 'refs/heads/main', commits[3]);
    assert.deepEqual((await copyFolder(folder, raced, { onProgress })).refused, ['refs/heads/main conflict']);
  });

  it("leaves a work tree's detached HEAD alone, even by force", async () => {
    const { folder, commits } = sample();
    const workTree = tempFolder();
    git(workTree, ['clone', '-q', folder, '.']);
    git(workTree, ['checkout', '-q', '--detach', commits[3]]);
    await copyFolder(folder, workTree, { force: true });
    assert.equal(git(workTree, ['rev-parse', 'HEAD']), commits[3]);
  });

  it('copies what it had skipped, if the target prunes that meanwhile', async () => {
    const [{ folder }, { folder: to }] = [sample(), sample()];
    const [parent] = writeCommit(folder, 'old', []);
    writeCommit(to, 'old', [20, 20, 20]);
    setRef(folder, 'refs/heads/topic', writeCommit(folder, 'new', [], { parent })[0]);
    await setup.using([folder, to, to], async (source, target, other) => {
      const { sink } = target.objects;
      const adoptPack = sink.adoptPack!.bind(sink);
      sink.adoptPack = async (...args) => {
        sink.adoptPack = adoptPack;
        assert.equal((await gc(other, { prune: true })).pruned, 3);
        return adoptPack(...args);
      };
      assert.deepEqual(await copy(source, target), { objects: 6, refs: 1, refused: [] });
    });
    assertGitAccepts(to);
  });

  it("hides none of the target's history behind a shallow source's end, even if that history has a gap", async () => {
    const { folder, commits } = sample();
    const tip = writeCommit(folder, 'tip', [], { parent: commits.at(-1) })[0];
    setRef(folder, 'refs/heads/main', tip);
    const shallow = setup.cloneOf(folder, '--depth=1');
    const partial = setup.cloneOf(folder, '--filter=blob:none');
    await copyFolder(shallow, partial);
    assert.equal(git(partial, ['rev-list', '--count', 'main']), String(commits.length + 1));
  });

  it('moves no ref onto a history with a gap, and names a broken ref', async () => {
    const { folder, blob } = sample();
    setRef(folder, 'refs/heads/junk', 'junk');
    setRef(folder, 'refs/heads/lost', '1'.repeat(40));
    const broken = ['refs/heads/junk broken', 'refs/heads/lost broken'];
    assert.deepEqual((await copyFolder(folder, await newTarget())).refused, broken);
    fs.rmSync(loosePath(folder, blob));
    const target = await newTarget();
    const { refs, refused } = await copyFolder(folder, target);
    assert.deepEqual([refs, refused], [0, [...broken, 'refs/heads/main incomplete', 'refs/tags/v1 incomplete']]);
    assertGitAccepts(target);
  });

  it('copies no damaged object, and then no ref', async () => {
    const damages = [
      ({ pack }) => setup.flip(`${pack}.pack`, -30),
      ({ folder, blob }) => setup.writeLoose(folder, 'blob', 'wrong', { as: blob }),
    ];
    for (const damage of damages) {
      const [damaged, target] = [sample(), await newTarget()];
      damage(damaged);
      const files = setup.filesOf(target);
      await assert.rejects(copyFolder(damaged.folder, target), { code: 'ERR_CORRUPT_OBJECT' });
      assert.deepEqual(setup.filesOf(target), files);
    }
  });

  it('carries over where a shallow history ends, until a whole one deepens it', async () => {
    const { folder, commits } = sample();
    const [shallow, target] = [setup.cloneOf(folder, '--depth=2', '--no-tags'), await newTarget()];
    const depthAfter = async (source) => {
      assert.deepEqual((await copyFolder(source, target)).refused, []);
      assertGitAccepts(target);
      return Number(git(target, ['rev-list', '--count', 'main']));
    };
    assert.equal(await depthAfter(shallow), 2);
    assert.equal(await depthAfter(folder), commits.length);
    assert.equal(await depthAfter(shallow), commits.length);
  });

  it('refuses a target of the other format', () =>
    assert.rejects(copyFolder(sample().folder, sample('sha256').folder), { code: 'ERR_INVALID_ARGUMENT' }));
});
