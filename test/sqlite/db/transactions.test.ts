import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { indexPack } from '../../../lib/index.js';
import { Connection } from '../../../lib/sqlite/db/connection.js';
import { loadDriver } from '../../../lib/sqlite/db/driver.js';
import { blob, collect, idOf, storeSample } from '../../support/contract/store-sample.js';
import { copy } from '../../support/delta.js';
import { git, gitBytes } from '../../support/git.js';
import { buildPack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { assertHolds, closeAfterEach, create, execute, newFile, open, rowCounts, runWriter, sql } from '../support.js';

const idOfText = (text) => idOf('sha1', 'blob', Buffer.from(text));

describe('transactions in SQLite', () => {
  closeAfterEach();

  it('takes a thin pack whole, or not at all if the last row cannot be written', async () => {
    const base = { type: 'blob', data: seededText(1, 20_000) };
    const { pack: thin, objects: packed } = buildPack([
      { type: 'blob', data: seededText(2, 20_000) },
      { ref: base, delta: [copy(0, 15_000)] },
    ]);
    const { file, objects } = await create();
    await assert.rejects(indexPack(thin, { store: objects }), { code: 'ERR_CORRUPT_OBJECT' });
    assert.deepEqual(rowCounts(file), { objects: 0, chunks: 0 });
    const { hexsha } = await objects.store(blob(base.data));
    const before = rowCounts(file);
    const all = [{ ...base, hexsha }, ...packed];
    execute(
      file,
      `CREATE TRIGGER fail BEFORE INSERT ON objects WHEN (SELECT count(*) FROM objects) = ${all.length - 1}
       BEGIN SELECT raise(ABORT, 'no room'); END`,
    );
    await assert.rejects(indexPack(thin, { store: objects }), { code: 'ERR_IO_FAILURE', message: /no room/ });
    assert.deepEqual(rowCounts(file), before);
    execute(file, 'DROP TRIGGER fail');
    await indexPack(thin, { store: objects });
    await assertHolds(objects, all);
  });

  it('keeps overlapping writes apart: none waits for a slow source, or falls with it', async () => {
    const { file, repo, objects } = await create();
    const shared = seededText(1, 50_000);
    let stored;
    async function* doomed() {
      yield* [blob('doomed'), blob(shared)];
      stored = await Promise.all([objects.store(blob(shared)), objects.storeMany([blob('a'), blob('b')])]);
      await repo.refs.update('refs/tags/a', idOfText('a'));
      assert.equal(await objects.hasObject(idOfText('doomed')), false);
      throw new Error('the source failed');
    }
    await assert.rejects(objects.storeMany(doomed()), /the source failed/);
    const other = await open(file);
    assert.equal(await other.objects.size(), 3);
    assert.deepEqual((await other.objects.read(stored[0].hexsha)).data, shared);
    assert.equal(await other.resolve('a'), idOfText('a'));
  });

  it('waits for another writer without stopping the event loop, up to busyTimeout', async () => {
    const { file, objects } = await create();
    const impatient = await open(file, { busyTimeout: 0 });
    const other = new (loadDriver().DatabaseSync)(file);
    other.exec('BEGIN IMMEDIATE');
    const storing = objects.store(blob('late'));
    await assert.rejects(impatient.objects.store(blob('never')), { code: 'ERR_LIMIT_EXCEEDED', option: 'busyTimeout' });
    assert.equal(await objects.size(), 0);
    other.close();
    assert.equal(await impatient.objects.hasObject((await storing).hexsha), true);
  });

  it('scans one state of the file while it is written to', async () => {
    const { objects } = await create();
    await objects.storeMany(Array.from({ length: 100 }, (_, n) => blob(`old ${n}`)));
    let seen = 0;
    for await (const { data } of objects.scan()) if (seen++ % 20 === 0) await objects.store(blob(`new for ${data}`));
    assert.deepEqual([seen, await objects.size()], [100, 105]);
  });

  it('syncs a batch even if all its objects were there, since they may not have been synced', async () => {
    const { objects } = await create();
    await objects.store(blob('a'));
    const { run } = Connection.prototype;
    const levels = [];
    const spy = mock.method(Connection.prototype, 'run', function (text, ...values) {
      if (text === 'COMMIT') levels.push(this.value('PRAGMA repo.synchronous'));
      return run.call(this, text, ...values);
    });
    await objects.storeMany([blob('a')]).finally(() => spy.mock.restore());
    assert.equal(levels.at(-1), 2);
  });

  it('forgets a peeled value when any program moves the ref', async () => {
    const { file, repo, objects } = await create();
    const { folder } = storeSample();
    await indexPack(gitBytes(folder, ['pack-objects', '--all', '--stdout', '-q'], { input: '' }), { store: objects });
    const [tag, commit, earlier] = git(folder, ['rev-parse', 'v1.0', 'main', 'main~1']).split('\n');
    await repo.refs.update('refs/tags/v', tag);
    assert.deepEqual(sql(file, 'SELECT name_text, value_text FROM peeled_refs'), [['refs/tags/v', commit]]);
    sql(file, "UPDATE refs SET value = cast(? AS BLOB) WHERE name_text = 'refs/tags/v'", earlier);
    assert.deepEqual(sql(file, 'SELECT * FROM peeled_refs'), []);
  });

  it('is created and written by several processes at once, and loses no update', async () => {
    const file = newFile();
    const count = `
      for (let done = 0; done < 10; ) {
        const old = (await repo.refs.read('refs/tags/count'))?.hexsha ?? null;
        const next = String(old ? Number((await repo.objects.read(old)).data) + 1 : 1);
        const { hexsha } = await repo.objects.store(blob(next));
        await repo.refs.update('refs/tags/count', hexsha, { expected: old }).then(() => done++, (error) => {
          if (error.code !== 'ERR_REF_CONFLICT') throw error;
        });
      }`;
    const outcomes = await Promise.all([1, 2, 3].map(() => runWriter(file, count)));
    assert.deepEqual(
      outcomes.map(({ status }) => status),
      [0, 0, 0],
    );
    assert.equal(await (await open(file)).resolve('count'), idOfText('30'));
  });

  const steps = { 'INTO chunks': 3, 'INTO objects': 3, 'INTO refs': 2, COMMIT: 4 };
  for (const [statement, nth] of Object.entries(steps)) {
    it(`keeps what was acknowledged, and no part of a batch, when killed at ${statement}`, async () => {
      const file = newFile();
      const { status, lines } = await runWriter(
        file,
        `const { run } = Connection.prototype;
         let seen = 0;
         Connection.prototype.run = function (sql, ...values) {
           if (sql.includes('${statement}') && ++seen === ${nth}) process.kill(process.pid, 'SIGKILL');
           return run.call(this, sql, ...values);
         };
         const { writeSync } = await import('node:fs');
         for (let round = 0; round < 3; round++) {
           const long = Array.from({ length: 2000 }, (_, n) => round + ' ' + n).join('\\n');
           const stored = round ? await repo.objects.storeMany([blob('' + round), blob(long)]) : [await repo.objects.store(blob('0'))];
           for (const { hexsha } of stored) writeSync(1, hexsha + '\\n');
           await repo.refs.update('refs/tags/' + round, stored[0].hexsha);
           writeSync(1, 'refs/tags/' + round + '\\n');
         }`,
      );
      assert.equal(status, 'SIGKILL');
      const repo = await open(file, { verify: true });
      const found = [
        ...(await collect(repo.objects.scan())).map(({ hexsha }) => hexsha),
        ...(await collect(repo.refs.list())).map(({ name }) => name),
      ];
      assert.ok(lines.length > 0);
      assert.deepEqual(found.sort(), lines.sort());
      assert.deepEqual(sql(file, 'PRAGMA repo.integrity_check'), [['ok']]);
      await repo.objects.store(blob('the lock is free'));
    });
  }
});
