import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { gc, verify } from '../../../lib/index.js';
import { parseAge } from '../../../lib/repo/gc/age.js';
import { runCommand } from '../../support/cli.js';
import { git, gitBytes } from '../../support/git.js';
import { idOf } from '../../support/pack-builder.js';
import { emptyRepository, loosePath } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import * as setup from '../../support/maintenance.js';

const { age, assertGitAccepts, DAY, filesOf, idsOf, overwrite, packsOf, packUp, sample, writeCommit, writeLoose } =
  setup;

const collect = (folder, options = {}, env = {}) => setup.using([folder], (repo) => gc(repo, options), { env });

/** Writes `{ name: bytes }` under `objects`, `days` old. */
function leave(folder, files, days) {
  for (const [name, bytes] of Object.entries(files)) {
    overwrite(`${folder}/objects/${name}`, bytes);
    age(`${folder}/objects/${name}`, days);
  }
}

const survivors = (folder, files) => Object.keys(files).filter((name) => fs.existsSync(`${folder}/objects/${name}`));

/** Makes an index call one object by another's id, under CRCs and a checksum that hold. */
function mislabel(base, id, as) {
  const index = fs.readFileSync(`${base}.idx`);
  const wrong = Buffer.from(as, 'hex');
  wrong.copy(index, index.indexOf(Buffer.from(id, 'hex')));
  for (let byte = 0; byte < 256; byte++) index.writeUInt32BE(Number(byte >= wrong[0]), 8 + 4 * byte);
  process
    .getBuiltinModule('node:crypto')
    .hash('sha1', index.subarray(0, -20), 'buffer')
    .copy(index, index.length - 20);
  overwrite(`${base}.idx`, index);
}

describe('what gc deletes', () => {
  it('merges the pack of a killed git repack, which may hold the only copies', async () => {
    for (const days of [0, 2]) {
      const { folder, pack } = sample();
      const ids = idsOf(folder);
      const temporary = `${folder}/objects/pack/.tmp-42-${path.basename(pack)}`;
      for (const extension of ['.pack', '.idx']) {
        fs.renameSync(pack + extension, temporary + extension);
        age(temporary + extension, days);
      }
      await collect(folder);
      assert.deepEqual(idsOf(folder), ids);
      assert.equal(fs.existsSync(`${temporary}.pack`), days === 0, 'a young one may yet be renamed by its git');
      assertGitAccepts(folder);
    }
  });

  it('leaves no object to a pack that a running git repack is about to delete', async () => {
    const { folder } = emptyRepository();
    git(folder, ['update-ref', 'HEAD', writeCommit(folder, 'only', [])[0]]);
    const ids = idsOf(folder);
    await collect(folder);
    // Git has listed our pack and put its own in place. It deletes ours when it has written its multi-pack-index.
    const [ours] = packsOf(folder);
    git(folder, ['-c', 'pack.compression=0', 'repack', '-aFq']);
    const quiet = setup.copyOf(folder);
    await collect(folder);
    fs.rmSync(`${ours}.pack`);
    assert.deepEqual(idsOf(folder), ids);

    await collect(quiet, { prune: true, gracePeriod: 0 });
    assert.equal(packsOf(quiet).length, 1);
  });

  it('stops deleting when its new pack has been taken away', async () => {
    const { folder, pack } = sample();
    const onProgress = ({ phase }) => {
      if (phase.startsWith('Removing')) for (const base of packsOf(folder)) fs.rmSync(`${base}.pack`);
    };
    const loose = filesOf(folder).filter((name) => /^objects\/..\//.test(name));
    await assert.rejects(collect(folder, { onProgress }), { code: 'ERR_REPOSITORY_BUSY' });
    assert.ok(!fs.existsSync(`${pack}.pack`) && loose.every((name) => fs.existsSync(`${folder}/${name}`)));
  });

  it('judges a stale temporary file by its content, and takes it for prunable only in a prune', async () => {
    const { folder, blob, pack } = sample();
    const spare = {
      tmp_obj_empty: '',
      'ab/tmp_obj_copy': fs.readFileSync(loosePath(folder, blob)),
      'ab/tmp_obj_cut': zlib.deflateSync('blob 4\0half').subarray(0, 9),
      'pack/tmp_idx_a': fs.readFileSync(`${pack}.idx`),
      'pack/gone.idx': fs.readFileSync(`${pack}.idx`),
      'pack/ours.keep': 'gitdb 7\n',
    };
    const unknown = {
      'ab/tmp_obj_unique': zlib.deflateSync('blob 6\0unique'),
      'pack/tmp_pack_cut': fs.readFileSync(`${pack}.pack`).subarray(0, 500),
      'pack/misnamed.idx': fs.readFileSync(`${pack}.pack`),
    };
    const never = { 'pack/theirs.keep': 'mine', 'pack/lone.pack': 'PACK', 'pack/.tmp-1-lone.pack': 'PACK' };
    const all = { ...spare, ...unknown, ...never };
    leave(folder, all, 2);
    leave(folder, { 'pack/tmp_pack_young': '' }, 0);

    const { figures } = await collect(folder);
    assert.equal(figures.find(({ key }) => key === 'temporaryFiles').value, 3);
    await collect(folder, { prune: true });
    assert.deepEqual(survivors(folder, all), Object.keys({ ...unknown, ...never }));
    await collect(folder, { prune: true, gracePeriod: 0 });
    assert.deepEqual(survivors(folder, all), Object.keys(never));
    assert.ok(fs.existsSync(`${folder}/objects/pack/tmp_pack_young`));
  });

  it('keeps a temporary file in a prune too, while an object in use is missing', async () => {
    const { folder, blob } = sample();
    const files = { 'pack/tmp_pack_a': gitBytes(folder, ['pack-objects', '-q', '--stdout'], { input: `${blob}\n` }) };
    leave(folder, files, 30);
    fs.rmSync(loosePath(folder, blob));
    await collect(folder, { prune: true });
    assert.deepEqual(survivors(folder, files), Object.keys(files));
  });

  it('deletes no sound copy in favour of one whose CRC holds and whose content is wrong', async () => {
    const { folder, blob } = sample();
    const other = writeLoose(folder, 'blob', 'other\n');
    mislabel(packUp(folder, [other]), other, blob);
    await collect(folder).catch((error) => assert.equal(error.code, 'ERR_CORRUPT_OBJECT'));
    if (!fs.existsSync(loosePath(folder, blob))) assert.equal(git(folder, ['cat-file', 'blob', blob]), 'loose');
    else assert.equal(idOf('blob', zlib.inflateSync(fs.readFileSync(loosePath(folder, blob))).subarray(7)), blob);
  });

  it('is not misled into a prune by a tree of the wrong content in a kept pack', async () => {
    const { folder, tree, blob } = sample();
    const other = writeCommit(folder, 'other', [])[1];
    const base = packUp(folder, [other]);
    mislabel(base, other, tree);
    overwrite(`${base}.keep`, '');
    fs.rmSync(loosePath(folder, tree));
    await assert.rejects(collect(folder, { prune: true, gracePeriod: 0 }), /cannot prune: damage/);
    assert.ok(fs.existsSync(loosePath(folder, blob)));
  });

  it('does not count a kept pack that is a link to the pack which it deletes', async () => {
    const { folder, pack } = sample();
    const ids = idsOf(folder);
    for (const extension of ['.pack', '.idx'])
      fs.symlinkSync(pack + extension, `${folder}/objects/pack/link${extension}`);
    overwrite(`${folder}/objects/pack/link.keep`, '');
    await collect(folder);
    assert.deepEqual(idsOf(folder), ids);
  });

  it("passes over the ._ files of macOS, as every reader does, and reports a pack of git's name that is no pack", async () => {
    const { folder, pack } = sample();
    const ids = idsOf(folder);
    const appleDouble = Buffer.concat([Buffer.from('\0\x05\x16\x07\0\x02\0\0Mac OS X'), Buffer.alloc(4080)]);
    const names = ['.pack', '.idx', '.rev'].map((extension) => `pack/._${path.basename(pack)}${extension}`);
    const files = Object.fromEntries(
      [...names, 'info/commit-graphs/._graph-1.graph'].map((name) => [name, appleDouble]),
    );
    leave(folder, files, 2);
    await setup.using([folder], async (repo) => {
      assert.deepEqual([await repo.objects.size(), await repo.objects.hasObject('1'.repeat(40))], [ids.length, false]);
      assert.deepEqual((await verify(repo)).faults, []);
      assert.equal((await gc(repo, { prune: true })).objects, ids.length);
    });
    assert.deepEqual(survivors(folder, files), Object.keys(files));
    leave(folder, { 'pack/pack-1.pack': appleDouble, 'pack/pack-1.idx': appleDouble }, 2);
    await assert.rejects(collect(folder), { code: 'ERR_CORRUPT_OBJECT' });
  });
});

describe('what stops a prune', () => {
  const configure = (text) => (folder) => fs.appendFileSync(`${folder}/config`, `${text}\n`);
  const create = (name) => (folder) => overwrite(`${folder}/${name}`, '');
  const obstacles = [
    [/gc\.recentObjectsHook/, configure('[gc]recentObjectsHook = true')],
    [/gc\.pruneExpire is 'last tuesday'/, configure('[gc]pruneExpire = last tuesday')],
    [/extensions\.future/, configure('[extensions]future = 1')],
    [/preciousObjects/, configure('[extensions]preciousObjects')],
    [/refStorage has changed/, configure('[core]repositoryFormatVersion = 1\n[extensions]refStorage = reftable')],
    [/reftable\/tables\.list/, create('reftable/tables.list')],
    [/ref_migration/, create('ref_migration.abc/HEAD')],
    [/linked worktrees/, create('worktrees/half/index')],
    [/a rebase/, create('rebase-merge/orig-head')],
    [/alternate/, (folder) => overwrite(`${folder}/objects/info/alternates`, `${tempFolder()}/unmounted\n`)],
    [/leads nowhere/, (folder) => fs.symlinkSync('unmounted', `${folder}/objects/pack/pack-1.pack`)],
  ];

  for (const [why, arrange] of obstacles) {
    it(`includes ${why.source.replaceAll('\\', '')}, even if that comes after the repository was opened`, async () => {
      const { folder } = sample();
      const [commit] = writeCommit(folder, 'old', [20, 20, 20]);
      await setup.using([folder], async (repo) => {
        arrange(folder);
        await assert.rejects(gc(repo, { prune: true }), { code: 'ERR_UNSUPPORTED_OPERATION', message: why });
      });
      assert.ok(fs.existsSync(loosePath(folder, commit)));
    });
  }

  it("includes git's variables that lead to other refs, an index or grafts", async () => {
    const { folder } = sample();
    const files = filesOf(folder);
    for (const name of ['GIT_REFERENCE_BACKEND', 'GIT_INDEX_FILE', 'GIT_GRAFT_FILE', 'GIT_SHALLOW_FILE'])
      await assert.rejects(collect(folder, { prune: true }, { [name]: `files://${tempFolder()}` }), new RegExp(name));
    assert.deepEqual(filesOf(folder), files);
  });

  it('includes what appears while the new pack is being written', async () => {
    const { folder } = sample();
    const [commit] = writeCommit(folder, 'old', [20, 20, 20]);
    const onProgress = ({ phase }) => phase.startsWith('Writing') && create('index')(folder);
    await assert.rejects(collect(folder, { prune: true, onProgress }), /has an index/);
    assert.ok(fs.existsSync(loosePath(folder, commit)));
  });
});

describe('gc.pruneExpire', () => {
  it('is the grace period, wherever it is set, unless the caller gives one', async () => {
    const { folder } = sample();
    for (const days of [5, 20, 50]) writeLoose(folder, 'blob', `${days}`, { days });
    git(folder, ['config', 'include.path', 'policy']);
    const pruned = async (setting, flag = '--prune') => {
      overwrite(`${folder}/policy`, `[gc]pruneExpire = ${setting}\n`);
      return JSON.parse((await runCommand(folder, ['gc', '-n', '--json', flag])).stdout).pruned;
    };
    const counts = [];
    for (const setting of ['never', '1.month.ago', '1 week 2 days ago', 'now']) counts.push(await pruned(setting));
    assert.deepEqual([...counts, await pruned('never', '--prune=10d')], [0, 1, 2, 3, 2]);
    assert.equal(packsOf(folder).length, 1);
  });

  it('takes no age that could be misread', () => {
    const days = ['now', '2.weeks.ago', ' 3 Days ', '48h', '1440min', '1w2d'].map((text) => parseAge(text) / DAY);
    assert.deepEqual(days, [0, 14, 3, 2, 1, 9]);
    assert.ok(Math.abs(Date.now() - parseAge('2020-01-31') - new Date(2020, 0, 31).getTime()) < DAY / 2);
    for (const text of ['', '14', '3m', '1.5d', '-1d', '1w2', 'soon', 'ago', '2020-13-01', '9999-01-01'])
      assert.equal(parseAge(text), undefined, text);
  });
});
