import assert from 'node:assert/strict';
import fs from 'node:fs';
import { copy, openRepository, verify } from '../../../lib/index.js';
import { blob, storeSample } from '../../support/contract/store-sample.js';
import { seededText } from '../../support/random.js';
import {
  assertHolds,
  chunkRowids,
  closeAfterEach,
  create,
  foreignFile,
  open,
  sql,
  storeAsDulwich,
} from '../support.js';

const FLIP = "data = cast(x'ff' || substr(data, 2) AS BLOB)";

describe('verifying a SQLite file', () => {
  let source;
  closeAfterEach();
  before(async () => (source = await openRepository(storeSample().folder)));
  after(() => source.close());

  async function filled() {
    const made = await create({ compression: 'none' });
    await copy(source, made.repo);
    return made;
  }

  it('names every object that damage affects, in the quick check too, and mends them', async () => {
    const { file, repo } = await filled();
    assert.deepEqual((await verify(repo)).faults, []);
    const { large, objects } = storeSample();
    const [changed, lost] = chunkRowids(file, large[0].hexsha).slice(3);
    const commit = await repo.resolve('main~2');
    const uses = ({ hexsha }) => chunkRowids(file, hexsha).some((rowid) => rowid === changed || rowid === lost);
    const affected = [commit, ...large.filter(uses).map(({ hexsha }) => hexsha)].sort();
    sql(file, `UPDATE chunks SET ${FLIP} WHERE id = ?`, changed);
    sql(file, 'DELETE FROM chunks WHERE id = ?', lost);
    sql(file, `UPDATE objects SET ${FLIP} WHERE sha_hex = ?`, commit);
    for (const crc of [false, true]) {
      const { faults } = await verify(repo, { crc });
      assert.deepEqual(faults.flatMap(({ hexsha }) => hexsha ?? []).sort(), affected);
      assert.match(faults[0].message, new RegExp(`chunk ${changed}.*SHA-256`));
    }
    assert.deepEqual((await verify(repo, { repairFrom: source })).faults, []);
    await assertHolds(repo.objects, objects);
  });

  it('discards a damaged chunk that the mended object, being cut elsewhere, no longer has', async () => {
    const file = foreignFile();
    const [{ data }] = storeSample().large;
    storeAsDulwich(file, [data.subarray(0, 100), data.subarray(100)]);
    sql(file, `UPDATE chunks SET ${FLIP} WHERE rowid = 1`);
    const { faults, repaired } = await verify(await open(file), { repairFrom: source });
    assert.deepEqual([faults, repaired.length], [[], 2]);
  });

  for (const compression of ['none', 'zlib']) {
    it(`builds no new object on a damaged chunk, with compression ${compression}`, async () => {
      const { file, repo, objects } = await create({ compression });
      const text = seededText(1, 50_000);
      const [first, second] = chunkRowids(file, (await objects.store(blob(text))).hexsha);
      sql(file, `UPDATE chunks SET ${FLIP} WHERE id = ?`, first);
      sql(file, 'UPDATE chunks SET raw_size = 1 WHERE id = ?', second);
      const longer = Buffer.concat([text, Buffer.from('more\n')]);
      const { hexsha } = await objects.store(blob(longer));
      assert.deepEqual((await objects.read(hexsha)).data, longer);
      assert.deepEqual((await verify(repo)).faults, []);
    });
  }

  it("reports damage to SQLite's own pages", async () => {
    const { file, repo } = await filled();
    const [[page]] = sql(file, "SELECT rootpage FROM repo.sqlite_master WHERE name = 'chunks'");
    const [[size]] = sql(file, 'PRAGMA repo.page_size');
    await repo.close();
    fs.writeFileSync(file, fs.readFileSync(file).fill(0xff, (page - 1) * size, page * size));
    const { faults } = await verify(await open(file));
    assert.ok(faults.every(({ kind }) => kind === 'corrupt'));
    assert.equal(faults.filter(({ hexsha }) => hexsha).length, storeSample().large.length);
  });
});
