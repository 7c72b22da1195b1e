import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gc, indexPack } from '../../../lib/index.js';
import { git, initRepository, objectsOf } from '../../support/git.js';
import { emptyRepository, loosePath } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import * as setup from '../../support/maintenance.js';

const { age, assertGitAccepts, DAY, filesOf, idsOf, overwrite, packsOf, packUp, sample, writeCommit, writeLoose } =
  setup;

const OLD = [20, 20, 20];

function collect(folder, options = {}) {
  return setup.using([folder], (repo) => gc(repo, options));
}

/** The files under `objects`, with `X` for each checksum. */
function layoutOf(folder) {
  return filesOf(path.join(folder, 'objects')).map((name) => name.replace(/[0-9a-f]{40,}/, 'X'));
}

/** The layout that a gc of a bare repository leaves, with some more files. */
function layoutWith(...names) {
  const packFiles = ['bitmap', 'idx', 'pack', 'rev'].map((extension) => `pack/pack-X.${extension}`);
  return ['info/commit-graph', ...packFiles, ...names].sort();
}

/** The ids that `work` takes away. */
async function droppedBy(folder, work) {
  const before = idsOf(folder);
  await work();
  const after = new Set(idsOf(folder));
  return before.filter((id) => !after.has(id));
}

const prunedFrom = (folder, options = {}) => droppedBy(folder, () => collect(folder, { prune: true, ...options }));

/** Options that run `act` once, when the new pack is being written. */
function midway(act) {
  let done = false;
  return { onProgress: ({ phase }) => void (phase.startsWith('Writing') && !done && ((done = true), act())) };
}

describe('gc', () => {
  for (const objectFormat of setup.FORMATS) {
    it(`packs every ${objectFormat} object into one pack, and leaves no stale file`, async () => {
      const { folder } = sample(objectFormat);
      git(folder, ['repack', '-aq', '--write-midx', '--write-bitmap-index']);
      const objects = objectsOf(folder);
      for (let round = 0; round < 2; round++) {
        const result = await collect(folder);
        assert.deepEqual([result.objects, result.pruned], [objects.length, 0]);
        assert.deepEqual(layoutOf(folder), layoutWith('info/packs'));
        const [pack] = packsOf(folder);
        const sizes = ['pack', 'idx', 'rev', 'bitmap'].map((extension) => fs.statSync(`${pack}.${extension}`).size);
        assert.equal(
          result.sizeAfter,
          sizes.reduce((sum, size) => sum + size),
        );
        assert.equal(fs.readFileSync(`${folder}/objects/info/packs`, 'utf8'), `P ${path.basename(pack)}.pack\n\n`);
      }
      assert.deepEqual(objectsOf(folder), objects);
      assertGitAccepts(folder);
    });

    it(`neither restarts nor cuts short a grace period, for us or for git (${objectFormat})`, async () => {
      const { folder } = sample(objectFormat);
      const blob = (text, days) => writeLoose(folder, 'blob', text, { days, objectFormat });
      const [old, oldPacked, young, twice] = [blob('a', 15), blob('b', 0), blob('c', 13), blob('d', 0)];
      packUp(folder, [oldPacked, twice], 30);
      blob('d', 1);
      assert.deepEqual(await droppedBy(folder, () => collect(folder).then(() => collect(folder))), []);
      assert.deepEqual(layoutOf(folder), layoutWith('pack/pack-X.mtimes'));
      assertGitAccepts(folder);

      const theirs = setup.copyOf(folder);
      const gitPrunes = () => git(theirs, ['repack', '-dq', '--cruft', '--cruft-expiration=2.weeks.ago']);
      assert.deepEqual(await droppedBy(theirs, gitPrunes), [old, oldPacked].sort());
      assert.deepEqual(await prunedFrom(folder), [old, oldPacked].sort());
      for (const each of [folder, theirs]) assert.deepEqual(await prunedFrom(each, { gracePeriod: 12 * DAY }), [young]);
      assert.deepEqual(await prunedFrom(folder, { gracePeriod: 0 }), [twice]);
      assert.deepEqual(layoutOf(folder), layoutWith());
    });
  }

  it('spares what a recent object, a reflog, a detached HEAD or a kept pack reaches', async () => {
    const { folder } = sample();
    const [logged, detached, kept, doomed] = ['a', 'b', 'c', 'd'].map((name) => writeCommit(folder, name, OLD));
    writeCommit(folder, 'recent', [1, 20, 20], { parent: writeCommit(folder, 'its parent', OLD)[0] });
    overwrite(`${folder}/logs/refs/heads/main`, `${logged[0]} ${logged[0]} C <c@example.com> 1 +0000\tmoved\n`);
    overwrite(`${folder}/HEAD`, `${detached[0]}\n`);
    overwrite(`${packUp(folder, [kept[0]], 20)}.keep`, '');
    git(folder, ['commit-graph', 'write', '--stdin-commits'], { input: `${doomed[0]}\n` });
    assert.deepEqual(await prunedFrom(folder), doomed.sort());
    assertGitAccepts(folder);
  });

  it('changes nothing in a dry run, and foretells the counts', async () => {
    const { folder } = sample();
    writeCommit(folder, 'doomed', OLD);
    const files = filesOf(folder);
    const foretold = await collect(folder, { prune: true, dryRun: true });
    assert.deepEqual([filesOf(folder), foretold.pruned], [files, 3]);
    const done = await collect(folder, { prune: true });
    const figures = done.figures.slice(0, foretold.figures.length);
    assert.deepEqual({ ...foretold, sizeAfter: done.sizeAfter }, { ...done, figures });
  });

  it('leaves .keep and .promisor packs alone, and does not pack their objects again', async () => {
    const kept = sample().folder;
    overwrite(`${packsOf(kept)[0]}.keep`, '');
    for (const folder of [kept, setup.cloneOf(kept, '--filter=tree:0')]) {
      const [pack] = packsOf(folder);
      const { ino } = fs.statSync(`${pack}.pack`);
      writeCommit(folder, 'new', []);
      assert.deepEqual(await prunedFrom(folder), []);
      assert.equal(fs.statSync(`${pack}.pack`).ino, ino);
      const counts = new RegExp(`^count: 0\n.*\nin-pack: ${idsOf(folder).length}\npacks: 2\n`);
      assert.match(git(folder, ['count-objects', '-v']), counts);
      assertGitAccepts(folder);
    }
  });

  it("neither copies nor changes an alternate's objects", async () => {
    const alternate = sample();
    const { folder, objects } = emptyRepository();
    overwrite(path.join(objects, 'info/alternates'), `${alternate.folder}/objects\n`);
    writeCommit(alternate.folder, 'unreachable', OLD);
    const own = writeCommit(folder, 'own', OLD, { parent: alternate.commits.at(-1) });
    overwrite(`${folder}/refs/heads/main`, `${own[0]}\n`);
    const files = filesOf(alternate.folder);
    assert.deepEqual(await prunedFrom(folder), []);
    assert.deepEqual(
      setup.entriesOf(folder, packsOf(folder)[0]).map(({ id }) => id),
      own,
    );
    assert.deepEqual(filesOf(alternate.folder), files);
  });

  it('prunes a shallow clone, and forgets an end that is gone', async () => {
    const folder = setup.cloneOf(sample().folder, '--depth=1', '--no-tags');
    assert.deepEqual(await prunedFrom(folder, { gracePeriod: 0 }), []);
    git(folder, ['update-ref', '-d', 'refs/heads/main']);
    assert.equal((await collect(folder, { prune: true, gracePeriod: 0 })).objects, 0);
    assert.deepEqual([layoutOf(folder), fs.existsSync(`${folder}/shallow`)], [[], false]);
  });

  it('refuses to prune where there may be other roots, says why, and still packs', async () => {
    const workTree = initRepository();
    overwrite(`${workTree}/staged`, 'staged');
    git(workTree, ['add', 'staged']);
    const linked = sample().folder;
    git(linked, ['worktree', 'add', '-q', '--detach', tempFolder()]);
    const indexed = sample().folder;
    git(indexed, ['read-tree', 'main']);
    const sharing = sample().folder;
    const shared = path.join(tempFolder(), 'objects');
    fs.renameSync(`${sharing}/objects`, shared);
    fs.symlinkSync(shared, `${sharing}/objects`);
    for (const [folder, why] of [
      [sharing, /which others may use/],
      [workTree, /has a work tree/],
      [linked, /linked worktrees/],
      [indexed, /has an index/],
    ]) {
      await assert.rejects(collect(folder, { prune: true }), { code: 'ERR_UNSUPPORTED_OPERATION', message: why });
      assert.deepEqual(await droppedBy(folder, () => collect(folder)), []);
    }
    git(indexed, ['config', 'extensions.preciousObjects', 'true']);
    await assert.rejects(collect(indexed), /preciousObjects/);
    await assert.rejects(collect(linked, { prune: 'never' }), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(collect(linked, { prune: true, gracePeriod: -1 }), { code: 'ERR_INVALID_ARGUMENT' });
  });

  it('restarts the grace period when the very pack that it made is stored again', async () => {
    const { folder } = sample();
    writeCommit(folder, 'old', OLD);
    await collect(folder);
    const bytes = fs.readFileSync(`${packsOf(folder)[0]}.pack`);
    await setup.using([folder], (repo) => indexPack([bytes], { store: repo.objects }));
    assert.deepEqual(await droppedBy(folder, () => collect(folder, { prune: true })), []);
  });

  it('deletes no sound copy in favour of a damaged one in a kept pack', async () => {
    for (const isLoose of [true, false]) {
      const { folder, blob, tree } = sample();
      const kept = packUp(folder, [blob]);
      writeLoose(folder, 'blob', 'loose\n');
      if (!isLoose) packUp(folder, [blob, tree]);
      overwrite(`${kept}.keep`, '');
      setup.flip(`${kept}.pack`, 16);
      await collect(folder).catch((error) => assert.equal(error.code, 'ERR_CORRUPT_OBJECT'));
      for (const extension of ['pack', 'idx', 'keep']) fs.rmSync(`${kept}.${extension}`);
      assertGitAccepts(folder);
    }
  });

  it('refuses to prune when damage may hide what is in use', async () => {
    const damages = [
      ({ folder, tree }) => fs.rmSync(loosePath(folder, tree)),
      ({ folder, commits }) => overwrite(loosePath(folder, commits.at(-1)), ''),
      ({ folder, tree }) => writeLoose(folder, 'tree', '', { as: tree }),
      ({ folder }) => overwrite(`${folder}/refs/heads/main`, 'junk\n'),
    ];
    for (const damage of damages) {
      const damaged = sample();
      damage(damaged);
      const files = filesOf(damaged.folder);
      await assert.rejects(collect(damaged.folder, { prune: true, gracePeriod: 0 }), /cannot prune: damage/);
      assert.deepEqual(filesOf(damaged.folder), files);
    }
  });

  it('leaves a damaged loose file where it is, and stops at a damaged pack or index', async () => {
    const { folder, blob } = sample();
    writeLoose(folder, 'blob', 'wrong', { as: blob });
    await collect(folder);
    assert.ok(fs.existsSync(loosePath(folder, blob)));
    assert.ok(setup.entriesOf(folder, packsOf(folder)[0]).every(({ id }) => id !== blob));
    for (const [extension, offset] of [
      ['.pack', -30],
      ['.idx', 1100],
    ]) {
      const { folder, pack } = sample();
      setup.flip(pack + extension, offset);
      const files = filesOf(folder);
      await assert.rejects(collect(folder), { code: 'ERR_CORRUPT_OBJECT' });
      assert.deepEqual(filesOf(folder), files);
    }
  });

  it('spares what a writer comes to rely on meanwhile', async () => {
    const { folder } = sample();
    const [named, parent, touched, doomed] = ['a', 'b', 'c', 'd'].map((name) => writeCommit(folder, name, OLD));
    const packed = writeLoose(folder, 'blob', 'packed');
    packUp(folder, [packed], 20);
    const write = () => {
      git(folder, ['update-ref', 'refs/heads/revived', named[0]]);
      writeCommit(folder, 'child', [], { parent: parent[0] });
      age(loosePath(folder, touched[0]), 0);
      git(folder, ['hash-object', '-w', '--stdin'], { input: 'packed' });
    };
    assert.deepEqual(await prunedFrom(folder, midway(write)), doomed.sort());
    assertGitAccepts(folder);
    assert.deepEqual([await prunedFrom(folder), packsOf(folder).length], [[], 1]);
  });

  it("shares git's lock, and takes over one whose owner is dead or long gone", async () => {
    const { folder } = sample();
    const lock = path.join(folder, 'gc.pid');
    await collect(
      folder,
      midway(() => assert.throws(() => git(folder, ['gc']), /gc is already running/)),
    );
    for (const text of [`${process.pid} ${os.hostname()}`, '999999999 elsewhere']) {
      overwrite(lock, text);
      await assert.rejects(collect(folder), { code: 'ERR_REPOSITORY_BUSY', file: lock });
    }
    age(lock, 1);
    await collect(folder);
    overwrite(lock, `999999999 ${os.hostname()}`);
    await collect(folder);
    assert.equal(fs.existsSync(lock), false);
  });

  it('leaves all as it was when aborted, and the open repository reading on when not', async () => {
    const { folder, blob } = sample();
    const files = filesOf(folder);
    const controller = new AbortController();
    await setup.using([folder], async (repo) => {
      const options = { signal: controller.signal, ...midway(() => controller.abort()) };
      await assert.rejects(gc(repo, options), { name: 'AbortError' });
      assert.deepEqual(filesOf(folder), files);
      await gc(repo);
      assert.equal((await repo.objects.storageInfo(blob)).packed, true);
    });
  });
});
