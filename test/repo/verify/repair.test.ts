import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { verify } from '../../../lib/index.js';
import { git, objectsOf } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { emptyRepository, loosePath } from '../../support/store.js';
import * as setup from '../../support/maintenance.js';

const { flip, overwrite, sample, using } = setup;

function repair(folder, donor) {
  return using([folder, donor], (repo, repairFrom) => verify(repo, { repairFrom }));
}

async function assertRepaired(folder, donor) {
  const { faults, repaired, setAside } = await repair(folder, donor);
  assert.deepEqual({ faults, setAside }, { faults: [], setAside: [] });
  assert.ok(repaired.length > 0);
  setup.assertGitAccepts(folder);
  assert.deepEqual(objectsOf(folder), objectsOf(donor));
}

function damageBase({ folder, pack }) {
  const entries = setup.entriesOf(folder, pack);
  const entry = entries.find(({ id, type }) => type === 'blob' && entries.some(({ base }) => base === id));
  flip(`${pack}.pack`, entry.offset + entry.length - 2);
  return entry.id;
}

const DAMAGE = {
  'a missing commit, with the tree and blob that it hid': ({ folder, commits, tree, blob }) => {
    for (const id of [commits.at(-1), tree, blob]) fs.rmSync(loosePath(folder, id));
  },
  'loose files that are empty, or have other content': ({ folder, tree, blob }) => {
    overwrite(loosePath(folder, tree), '');
    setup.writeLoose(folder, 'blob', 'other', { as: blob });
  },
  'the base of some deltas': damageBase,
  'the checksum of a pack': ({ pack }) => flip(`${pack}.pack`, -1),
  'a pack that is cut short': ({ pack }) =>
    overwrite(`${pack}.pack`, fs.readFileSync(`${pack}.pack`).subarray(0, 2000)),
  'an id in an index': ({ pack }) => flip(`${pack}.idx`, 1100),
  'an empty index': ({ pack }) => overwrite(`${pack}.idx`, ''),
};

describe('verify with repairFrom', () => {
  for (const [at, [what, damage]] of Object.entries(DAMAGE).entries()) {
    const objectFormat = setup.FORMATS[at % 2];
    it(`mends ${what}, so that git reads all again (${objectFormat})`, async () => {
      const damaged = sample(objectFormat);
      damage(damaged);
      await assertRepaired(damaged.folder, sample(objectFormat).folder);
    });
  }

  it('restores a large lost pack as a pack, even one of the same name', async () => {
    const { folder: donor } = linearHistory(40);
    const [lost, cut] = [setup.copyOf(donor), setup.copyOf(donor)];
    fs.rmSync(path.join(lost, 'objects/pack'), { recursive: true });
    await assertRepaired(lost, donor);
    assert.match(git(lost, ['count-objects']), /^0 objects/);
    for (const folder of [cut, lost]) {
      overwrite(`${setup.packsOf(folder)[0]}.pack`, 'PACK');
      await assertRepaired(folder, donor);
      assert.equal(setup.packsOf(folder).length, 1);
    }
  });

  it('leaves the open repository reading the sound copies', async () => {
    const damaged = sample();
    const id = damageBase(damaged);
    await using([damaged.folder, sample().folder], async (repo, repairFrom) => {
      await assert.rejects(repo.objects.read(id), { code: 'ERR_CORRUPT_OBJECT' });
      await verify(repo, { repairFrom });
      assert.deepEqual(await repo.objects.read(id), await repairFrom.objects.read(id));
    });
  });

  it('carries a .keep over to the new pack, and leaves no multi-pack-index or damaged commit-graph', async () => {
    const damaged = sample();
    const { folder, pack } = damaged;
    git(folder, ['multi-pack-index', 'write']);
    git(folder, ['commit-graph', 'write', '--reachable']);
    flip(path.join(folder, 'objects/info/commit-graph'), -1);
    overwrite(`${pack}.keep`, 'mine\n');
    damageBase(damaged);
    await assertRepaired(folder, sample().folder);
    assert.deepEqual(
      setup.packsOf(folder).map((base) => fs.readFileSync(`${base}.keep`, 'utf8')),
      ['mine\n'],
    );
  });

  it('saves the rest of a pack, and sets it aside, when no copy has what is damaged', async () => {
    const damaged = sample();
    const { folder, pack } = damaged;
    const ids = setup.idsOf(folder);
    const id = damageBase(damaged);
    const bytes = fs.readFileSync(`${pack}.pack`);
    const { faults, repaired, setAside } = await repair(folder, emptyRepository().folder);
    const lost = faults.map(({ hexsha }) => hexsha);
    assert.ok(lost.includes(id) && repaired.every(({ hexsha }) => hexsha === undefined));
    assert.deepEqual([...setup.idsOf(folder), ...lost].sort(), ids);
    assert.deepEqual(
      setAside.map((file) => fs.readFileSync(file)),
      [bytes],
    );
    await assertRepaired(folder, sample().folder);
  });

  it('takes nothing from a donor whose own copy is wrong, and changes nothing there', async () => {
    const [{ folder, blob }, { folder: donor }] = [sample(), sample()];
    fs.rmSync(loosePath(folder, blob));
    setup.writeLoose(donor, 'blob', 'wrong', { as: blob });
    const files = setup.filesOf(donor);
    const { faults, repaired } = await repair(folder, donor);
    assert.deepEqual([faults.map(({ kind, hexsha }) => [kind, hexsha]), repaired], [[['missing', blob]], []]);
    assert.deepEqual(setup.filesOf(donor), files);
  });

  it('refuses a donor of the other format, and the quick check', async () => {
    const { folder } = sample();
    await assert.rejects(repair(folder, sample('sha256').folder), /sha256 repository cannot go into a sha1/);
    const quickly = (repo) => verify(repo, { repairFrom: repo, crc: true });
    await assert.rejects(using([folder], quickly), { code: 'ERR_INVALID_ARGUMENT' });
  });
});
