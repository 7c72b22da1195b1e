import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gc, IStream, verify } from '../../../lib/index.js';
import { compressZstd, idOfDictionary, parseFrameHeader } from '../../../lib/sqlite/codec/zstd.js';
import { gitdb } from '../../support/cli.js';
import { blob, collect, fill, idOf } from '../../support/contract/store-sample.js';
import { objectsOf } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { assertHolds, closeAfterEach, create, execute, newFile, open, runWriter, sql } from '../support.js';

describe('training zstd dictionaries', () => {
  let all;
  closeAfterEach();
  before(() => {
    const data = seededText(1, 200_000);
    all = [
      ...objectsOf(linearHistory(150).folder),
      { type: 'blob', size: data.length, data, hexsha: idOf('sha1', 'blob', data) },
    ];
  });
  const commitBytes = (file) => sql(file, 'SELECT sum(length(data)) FROM objects WHERE type_num = 1')[0][0];

  it('makes one for each kind, and recompresses under a reader that has the file open', async () => {
    const tmpdir = tempFolder();
    const { file, repo, objects } = await create({ tmpdir });
    await fill(objects, { objects: all });
    const reader = await open(file);
    await assertHolds(reader.objects, all);
    const before = commitBytes(file);
    assert.deepEqual((await repo.trainDictionaries()).dictionaries, ['commit', 'tree', 'chunk']);
    assert.ok(commitBytes(file) < 0.7 * before);
    assert.equal(reader.compression, 'zstd');
    await assertHolds(reader.objects, all);
    assert.deepEqual(fs.readdirSync(tmpdir), []);

    const [[frame, hexsha]] = sql(
      file,
      "SELECT data, sha_hex FROM objects WHERE type_num = 1 AND compression = 'zstd'",
    );
    const dictionary = path.join(tmpdir, 'dictionary');
    fs.writeFileSync(dictionary, repo.files.read('_zstd_dict_commit'));
    assert.equal(idOf('sha1', 'commit', spawnSync('zstd', ['-dD', dictionary], { input: frame }).stdout), hexsha);
  });

  it("is done by gc --aggressive, which gives small blobs the chunks' dictionary", async () => {
    const { file, repo, objects } = await create();
    await fill(objects, { objects: all });
    assert.equal((await gc(repo, { aggressive: true, dryRun: true })).sizeAfter, undefined);
    assert.equal(repo.compression, 'zlib');
    await repo.close();
    const result = JSON.parse(gitdb(path.dirname(file), ['-C', file, 'gc', '--aggressive', '--json']));
    assert.equal(result.figures.find(({ key }) => key === 'dictionaries').value, 3);
    assert.equal(result.sizeAfter, fs.statSync(file).size);

    const again = await open(file);
    await assertHolds(again.objects, all);
    const frames = sql(file, "SELECT data FROM objects WHERE type_num = 3 AND compression = 'zstd'");
    const ids = new Set(frames.map(([frame]) => parseFrameHeader(Buffer.from(frame)).dictionaryId));
    assert.deepEqual([...ids], [idOfDictionary(again.files.read('_zstd_dict_chunk'))]);
  });

  it('does not pile up dictionaries when gc --aggressive is repeated', async () => {
    const { repo, objects } = await create();
    await fill(objects, { objects: all.slice(5) });
    await gc(repo, { aggressive: true });
    const files = repo.files.list();
    await fill(objects, { objects: all });
    await gc(repo, { aggressive: true });
    assert.deepEqual(repo.files.list(), files);
    await assertHolds(objects, all);
  });

  it('keeps all of the stored sample through gc --aggressive', async () => {
    const file = newFile();
    execute(file, fs.readFileSync(new URL('../sample-1.sql', import.meta.url), 'utf8'));
    const repo = await open(file, { verify: true });
    const contents = async () => [
      (await collect(repo.objects.scan())).map(({ hexsha, data }) => [hexsha, data]).sort(),
      await collect(repo.refs.list()),
    ];
    const before = await contents();
    await gc(repo, { aggressive: true });
    assert.deepEqual(await contents(), before);
    assert.deepEqual(sql(file, "SELECT value FROM metadata WHERE key = 'schema_version'"), [['1']]);
  });

  for (const statement of ['INTO named_files', 'UPDATE objects', 'UPDATE chunks', 'VACUUM']) {
    it(`loses nothing when gc --aggressive is killed at ${statement}`, async () => {
      const { file, repo, objects } = await create();
      await fill(objects, { objects: all });
      await repo.close();
      const { status } = await runWriter(
        file,
        `let seen = 0;
         for (const name of ['run', 'exec']) {
           const original = Connection.prototype[name];
           Connection.prototype[name] = function (sql, ...values) {
             const isDue = sql.includes('${statement}') && (name === 'exec' || ++seen === 3);
             if (isDue) process.kill(process.pid, 'SIGKILL');
             return original.call(this, sql, ...values);
           };
         }
         await gitdb.gc(repo, { aggressive: true });`,
      );
      assert.equal(status, 'SIGKILL');
      const again = await open(file);
      await assertHolds(again.objects, all);
      assert.deepEqual((await verify(again)).faults, []);
    });
  }

  it('loses nothing of a batch that was compressed with dictionaries that are then replaced', async () => {
    const { repo, objects } = await create();
    await fill(objects, { objects: all.slice(0, 300) });
    await repo.trainDictionaries();
    const old = repo.files.read('_zstd_dict_commit');
    async function* batch() {
      for (const { type, size, data } of all.slice(500)) yield new IStream(type, size, data);
      await fill(objects, { objects: all.slice(300, 500) });
      await repo.trainDictionaries();
    }
    await objects.storeMany(batch());
    assert.notDeepEqual(repo.files.read('_zstd_dict_commit'), old);
    await assertHolds(objects, all);
  });

  it('finds a dictionary by its id under any of the names, and reports one that is gone', async () => {
    const { file, repo, objects } = await create();
    await fill(objects, { objects: all });
    await repo.trainDictionaries();
    sql(file, "UPDATE named_files SET path = '_zstd_dict' WHERE path = '_zstd_dict_commit'");
    await assertHolds(objects, all);
    await repo.trainDictionaries();
    await assertHolds(objects, all);
    sql(file, "DELETE FROM named_files WHERE path GLOB '_zstd_dict*'");
    assert.match((await verify(repo)).faults[0].message, /dictionary \d+ is missing/);
  });

  it('reads what a writer compresses with the dictionaries that it loaded two trainings ago', async () => {
    const { file, repo, objects } = await create();
    await fill(objects, { objects: all.slice(0, 200) });
    await repo.trainDictionaries();
    const old = repo.files.read('_zstd_dict_commit');
    for (const end of [400, Infinity]) {
      await fill(objects, { objects: all.slice(0, end) });
      await repo.trainDictionaries();
    }
    assert.notDeepEqual(repo.files.read('_zstd_dict_commit'), old);
    const data = Buffer.concat([all.find(({ type }) => type === 'commit').data, Buffer.from('late\n')]);
    const hexsha = idOf('sha1', 'commit', data);
    const insert = "INSERT INTO objects (sha, type_num, data, total_size, compression) VALUES (?, 1, ?, ?, 'zstd')";
    sql(file, insert, Buffer.from(hexsha, 'hex'), compressZstd(data, old), data.length);
    assert.deepEqual((await objects.read(hexsha)).data, data);

    // dulwich-sqlite loads only the current dictionaries, to which training moves the row.
    await repo.trainDictionaries();
    sql(file, "DELETE FROM named_files WHERE path GLOB '_zstd_dict_[0-9]*'");
    assert.deepEqual((await objects.read(hexsha)).data, data);
  });

  for (const table of ['objects', 'chunks']) {
    it(`recompresses nothing if a row of ${table} does not match its hash`, async () => {
      const { file, repo, objects } = await create({ compression: 'none' });
      await objects.storeMany([blob('hello '.repeat(100)), blob(seededText(1, 20_000))]);
      sql(file, `UPDATE ${table} SET data = cast(x'ff' || substr(data, 2) AS BLOB) WHERE rowid = 1`);
      const before = sql(file, `SELECT compression, data FROM ${table}`);
      await assert.rejects(repo.trainDictionaries(), {
        code: 'ERR_CORRUPT_OBJECT',
        message: new RegExp(`row 1 of ${table}.*hashes to`),
      });
      assert.deepEqual(sql(file, `SELECT compression, data FROM ${table}`), before);
    });
  }

  it('reports a row whose size is no number of bytes', async () => {
    const { file, repo, objects } = await create();
    await objects.store(blob('hello '.repeat(100)));
    for (const size of [-100, 'x', 1.5]) {
      sql(file, 'UPDATE objects SET total_size = ?', size);
      await assert.rejects(repo.trainDictionaries(), { code: 'ERR_CORRUPT_OBJECT', message: /not a number of bytes/ });
    }
  });

  it('makes none from too few samples, and changes nothing when aborted', async () => {
    const { repo, objects } = await create();
    await objects.storeMany([blob(''), blob('one')]);
    const stop = new AbortController();
    await assert.rejects(repo.trainDictionaries({ signal: stop.signal, onProgress: () => stop.abort() }), {
      name: 'AbortError',
    });
    assert.equal(repo.compression, 'zlib');
    assert.deepEqual((await repo.trainDictionaries()).dictionaries, []);
  });
});
