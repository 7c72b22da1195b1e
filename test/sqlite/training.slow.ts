import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { IStream, verify } from '../../lib/index.js';
import { objectsOf } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { seededText } from '../support/random.js';
import { blob, fill, idOf } from '../support/store-sample.js';
import { tempFolder } from '../support/temp.js';
import { assertHolds, closeAfterEach, create, open, sql } from './support.js';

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
    assert.equal(repo.files.read('_zstd_dict'), undefined);
    await assertHolds(objects, all);
    sql(file, "DELETE FROM named_files WHERE path = '_zstd_dict_chunk'");
    assert.match((await verify(repo)).faults[0].message, /dictionary \d+ is missing/);
  });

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
