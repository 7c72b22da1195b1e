import assert from 'node:assert/strict';
import fs from 'node:fs';
import { gc, initRepository, IStream, serializeTree, verify } from '../../../lib/index.js';
import { blob, collect } from '../../support/contract/store-sample.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import {
  chunkRowids,
  closeAfterEach,
  create,
  execute,
  foreignFile,
  open,
  rowCounts,
  runWriter,
  sql,
  storeAsDulwich,
} from '../support.js';

const DAY = 24 * 3600_000;
const age = (file, days) => sql(file, 'UPDATE object_times SET written_at = written_at - ?', days * DAY);
const idsIn = async ({ objects }) => (await collect(objects.shaIter())).map((id) => id.toString('hex'));
const treeOf = (id) => {
  const data = serializeTree([{ name: 'file', mode: 0o100644, hexsha: id }]);
  return new IStream('tree', data.length, data);
};

describe('gc on a SQLite file', () => {
  closeAfterEach();

  it('prunes what is old and unreachable, with the chunks that only it had, and shrinks the file', async () => {
    const { file, repo, objects } = await create();
    const shared = seededText(1, 50_000);
    const [, kept] = await objects.storeMany([blob(Buffer.concat([seededText(2, 300_000), shared])), blob(shared)]);
    await repo.refs.update('refs/tags/kept', kept.hexsha);
    const before = rowCounts(file);
    assert.equal((await gc(repo, { prune: true })).pruned, 0);
    age(file, 15);
    assert.equal((await gc(repo)).pruned, 0);
    const dry = await gc(repo, { prune: true, dryRun: true });
    assert.deepEqual(rowCounts(file), before);

    const { sizeAfter, ...done } = await gc(repo, { prune: true });
    const chunks = chunkRowids(file, kept.hexsha).length;
    assert.deepEqual(done, dry);
    assert.deepEqual([done.objects, done.pruned, done.figures[0].value], [1, 1, before.chunks - chunks]);
    assert.deepEqual(rowCounts(file), { objects: 1, chunks });
    assert.ok(sizeAfter < done.sizeBefore - 100_000);
    assert.equal(fs.statSync(file).size, sizeAfter);
    assert.deepEqual((await objects.read(kept.hexsha)).data, shared);
  });

  it('spares what was stored again, and what a recent object names, without restarting their time', async () => {
    const { file, repo, objects } = await create();
    const [again, named] = await objects.storeMany(['again', 'named', 'old'].map((text) => blob(text)));
    age(file, 15);
    const [, tree] = await objects.storeMany([blob('again'), treeOf(named.hexsha)]);
    age(file, 10);
    await gc(repo, { prune: true });
    assert.deepEqual(await idsIn(repo), [again, named, tree].map(({ hexsha }) => hexsha).sort());
    age(file, 5);
    assert.equal((await gc(repo, { prune: true })).objects, 0);
  });

  it('obeys the config that the file holds', async () => {
    const { file, repo, objects } = await create();
    await objects.store(blob('old'));
    age(file, 15);
    await repo.files.write('config', '[gc]pruneExpire = never\n');
    assert.equal((await gc(repo, { prune: true })).pruned, 0);
    await repo.files.write('config', '[extensions]preciousObjects\n');
    await assert.rejects(gc(repo, { prune: true }), /preciousObjects/);
  });

  it('spares what the reflog names, until its rows are deleted', async () => {
    const { file, repo, objects } = await create();
    const stored = await objects.storeMany([blob('before'), blob('after')]);
    for (const { hexsha } of stored) await repo.refs.update('refs/app/state', hexsha);
    age(file, 15);
    assert.equal((await gc(repo, { prune: true })).pruned, 0);
    sql(file, 'DELETE FROM reflog');
    await gc(repo, { prune: true });
    assert.deepEqual(await idsIn(repo), [stored[1].hexsha]);
  });

  it('spares what a writer puts to use while the walk goes on', async () => {
    const { file, repo, objects } = await create();
    const [tagged, again] = await objects.storeMany(['tagged', 'again', 'old'].map((text) => blob(text)));
    age(file, 15);
    const writer = await open(file);
    const { compact } = repo.maintenance;
    repo.maintenance.compact = function (job) {
      const { live } = job;
      live.addRefs = async () => {
        delete live.addRefs;
        await live.addRefs();
        await writer.refs.update('refs/tags/late', tagged.hexsha);
        await writer.objects.store(blob('again'));
      };
      return compact.call(this, job);
    };
    await gc(repo, { prune: true });
    assert.deepEqual(await idsIn(repo), [tagged.hexsha, again.hexsha].sort());
  });

  it('loses nothing of a batch whose chunks are pruned, and their rowids reused, before it lands', async () => {
    const { file, repo, objects } = await create();
    const old = seededText(1, 50_000);
    const [next, other] = [Buffer.concat([old, Buffer.from('more')]), seededText(2, 50_000)];
    await objects.read((await objects.store(blob(old))).hexsha);
    age(file, 15);
    async function* batch() {
      yield blob(next);
      assert.equal((await gc(repo, { prune: true })).pruned, 1);
      assert.deepEqual((await objects.read((await objects.store(blob(other))).hexsha)).data, other);
    }
    const [{ hexsha }] = await objects.storeMany(batch());
    assert.deepEqual((await objects.read(hexsha)).data, next);
  });

  it('runs beside a writer in another process', async () => {
    const { file, repo } = await create();
    let outcome;
    const lines = "Array.from({ length: 2000 }, (_, line) => (line % 500 ? line : n)).join('\\n')";
    void runWriter(
      file,
      `for (let n = 0; n < 12; ) {
         const { hexsha } = await repo.objects.store(blob(${lines}));
         // With no grace period, it may be gone already. A ref must then be refused.
         await repo.refs.update('refs/tags/' + (n % 3), hexsha).then(() => n++, (error) => {
           if (error.code !== 'ERR_BAD_OBJECT') throw error;
         });
       }`,
    ).then((result) => (outcome = result));
    while (!outcome) {
      await gc(repo, { prune: true, gracePeriod: 0 });
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    assert.equal(outcome.status, 0);
    const { faults, refs } = await verify(repo);
    assert.deepEqual([faults, refs], [[], 3]);
  });

  it("dates dulwich-sqlite's objects by the file, and keeps its rowids and an application's additions", async () => {
    const file = foreignFile();
    const [, kept] = [
      ['a', 'b'],
      ['c', 'b', 'd'],
    ].map((pieces) =>
      storeAsDulwich(
        file,
        pieces.map((piece) => Buffer.from(piece)),
      ),
    );
    execute(file, 'CREATE INDEX by_size ON chunks (raw_size); CREATE VIEW sizes AS SELECT raw_size FROM chunks');
    const then = new Date(Date.now() - 10 * DAY);
    fs.utimesSync(file, then, then);
    const repo = await open(file);
    assert.equal((await gc(repo, { prune: true, gracePeriod: 9 * DAY, dryRun: true })).pruned, 2);
    await repo.refs.update('refs/tags/kept', kept);
    const recent = storeAsDulwich(file, [Buffer.from('e')]);
    assert.equal((await gc(repo, { prune: true })).pruned, 0);
    await gc(repo, { prune: true, gracePeriod: 9 * DAY });
    assert.deepEqual(await idsIn(repo), [kept, recent].sort());
    assert.deepEqual(sql(file, 'SELECT id FROM chunks ORDER BY id').flat(), [2, 3, 4, 5]);
    assert.equal((await repo.objects.read(kept)).data.toString(), 'cbd');
    assert.deepEqual(sql(file, 'SELECT count(*) FROM sizes UNION ALL SELECT count(*) FROM chunks INDEXED BY by_size'), [
      [4],
      [4],
    ]);
  });

  it('deletes no chunk while a list of them cannot be read', async () => {
    const { file, repo, objects } = await create();
    await objects.store(blob(seededText(1, 50_000)));
    sql(file, "UPDATE objects SET chunk_refs = x'80'");
    const before = rowCounts(file);
    await assert.rejects(gc(repo), { code: 'ERR_CORRUPT_OBJECT' });
    assert.deepEqual(rowCounts(file), before);
  });
});

describe('gc --aggressive', () => {
  closeAfterEach();

  it('is refused by name on the other stores', async () => {
    for (const location of [tempFolder(), `bucket:${tempFolder()}`]) {
      const repo = await initRepository(location);
      await assert.rejects(gc(repo, { aggressive: true }), {
        code: 'ERR_UNSUPPORTED_OPERATION',
        message: /--aggressive recompresses a SQLite file/,
      });
      await repo.close();
    }
  });

  it('prunes nothing if the program zstd is missing', async () => {
    const { repo, objects } = await create();
    await objects.store(blob('unreachable'));
    await assert.rejects(gc(repo, { aggressive: 'yes' }), { code: 'ERR_INVALID_ARGUMENT' });
    const { PATH } = process.env;
    process.env.PATH = tempFolder();
    const collecting = gc(repo, { aggressive: true, prune: true, gracePeriod: 0 });
    await assert.rejects(
      collecting.finally(() => (process.env.PATH = PATH)),
      { message: /needs the program zstd/ },
    );
    assert.equal((await idsIn(repo)).length, 1);
  });
});
