import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { inflateSync } from 'node:zlib';
import { openRepository } from '../../lib/index.js';
import { decodeChunkRefs, encodeChunkRefs } from '../../lib/sqlite/codec/chunk-refs.js';
import { openSqlite } from '../../lib/sqlite/index.js';
import { blob, collect, idOf } from '../support/contract/store-sample.js';
import { seededBytes, seededText } from '../support/random.js';
import {
  chunkRowids,
  closeAfterEach,
  create,
  execute,
  foreignFile,
  newFile,
  open,
  rowCounts,
  sql,
  storeAsDulwich,
} from './support.js';

const filesBeside = (file) =>
  fs.readdirSync(path.dirname(file)).map((name) => [name, fs.readFileSync(path.join(path.dirname(file), name))]);

describe('the SQLite format', () => {
  closeAfterEach();

  it('reads the stored sample of version 1, and still makes its tables', async () => {
    const file = newFile();
    execute(file, fs.readFileSync(new URL('sample-1.sql', import.meta.url), 'utf8'));
    const repo = await open(file, { verify: true });
    const objects = await collect(repo.objects.scan());
    assert.deepEqual(objects.map(({ type }) => type).sort(), ['blob', 'blob', 'blob', 'commit', 'tag', 'tree']);
    for (const { hexsha, type, data } of objects) assert.equal(idOf('sha1', type, data), hexsha);
    const methods = sql(file, 'SELECT compression FROM objects UNION SELECT compression FROM chunks');
    assert.deepEqual(methods.flat(), ['none', 'zlib', 'zstd']);
    const long = await repo.objects.read(await repo.resolve('v1.0:long.txt'));
    assert.equal(long.data.toString(), Array.from({ length: 700 }, (_, n) => `this is line ${n}\n`).join(''));
    assert.deepEqual(await collect(repo.refs.reflog('refs/heads/main')), [
      {
        before: null,
        after: await repo.resolve('HEAD'),
        committer: { name: 'C', email: 'c@example.com', time: 1700000000, utcOffset: 60 },
        message: 'first',
      },
    ]);
    const schemaOf = (name) => sql(name, 'SELECT name, sql FROM repo.sqlite_master ORDER BY name');
    assert.deepEqual(schemaOf((await create()).file), schemaOf(file));
  });

  it('writes the version 1, and for SHA-256 one that dulwich-sqlite does not know', async () => {
    for (const [objectFormat, version] of [
      ['sha1', '1'],
      ['sha256', '1-sha256'],
    ]) {
      const { file } = await create({ objectFormat });
      assert.deepEqual(sql(file, "SELECT value FROM metadata WHERE key = 'schema_version'"), [[version]]);
      assert.equal((await open(file)).objects.objectFormat, objectFormat);
    }
  });

  for (const version of ['1', '11']) {
    it(`reads a file of version ${version} without changing it, and writes to it`, async () => {
      const file = foreignFile(version);
      const hexsha = storeAsDulwich(
        file,
        ['a\n', 'b\n', 'a\n'].map((line) => Buffer.from(line)),
      );
      const before = filesBeside(file);
      const reader = await openRepository(file);
      assert.equal((await reader.objects.read(hexsha)).data.toString(), 'a\nb\na\n');
      await reader.close();
      assert.deepEqual(filesBeside(file), before);

      const { objects } = await open(file);
      const text = seededText(1, 20_000);
      assert.deepEqual((await objects.read((await objects.store(blob(text))).hexsha)).data, text);
      assert.deepEqual(sql(file, "SELECT value FROM metadata WHERE key = 'schema_version'"), [[version]]);
    });
  }

  it("works with dulwich-sqlite's statements, both ways", async () => {
    const { file, repo, objects } = await create();
    const text = seededText(1, 20_000);
    const { hexsha } = await objects.store(blob(text));
    const pieces = chunkRowids(file, hexsha).map((rowid) => {
      const [[data, method, size]] = sql(file, 'SELECT data, compression, raw_size FROM chunks WHERE rowid = ?', rowid);
      const raw = method === 'zlib' ? inflateSync(data) : Buffer.from(data);
      assert.equal(raw.length, size);
      return raw;
    });
    assert.deepEqual(Buffer.concat(pieces), text);
    const theirs = [pieces[1], Buffer.from('new\n'), pieces[0]];
    assert.deepEqual((await objects.read(storeAsDulwich(file, theirs))).data, Buffer.concat(theirs));
    await repo.refs.update('refs/tags/t', hexsha);
    assert.deepEqual(sql(file, 'SELECT typeof(name), typeof(value), name_text, value_text FROM refs ORDER BY name'), [
      ['blob', 'blob', 'HEAD', 'ref: refs/heads/main'],
      ['blob', 'blob', 'refs/tags/t', hexsha],
    ]);
  });

  it('compresses even the blobs that do not shrink, so that dulwich-sqlite searches none with LIKE', async () => {
    const { file, objects } = await create();
    await objects.storeMany([blob('Short'), blob('\0hidden'), blob(seededBytes(1, 50_000))]);
    assert.ok(rowCounts(file).chunks > 1);
    const methods = 'SELECT compression FROM objects WHERE data NOT NULL UNION SELECT compression FROM chunks';
    assert.deepEqual(sql(file, methods), [['zlib']]);
  });

  it('lists chunks as a rowid and then signed steps', () => {
    const [rowids, hex] = [[300, 301, 299, 299, 2 ** 40 + 299], 'ac02020300808080808040'];
    assert.equal(encodeChunkRefs(rowids).toString('hex'), hex);
    assert.deepEqual(decodeChunkRefs(Buffer.from(hex, 'hex')), rowids);
    assert.throws(() => decodeChunkRefs(Buffer.from('ac', 'hex')), { code: 'ERR_MALFORMED_DATA' });
  });

  const made = (make) => () => {
    const file = newFile();
    make(file);
    return file;
  };
  const refused = {
    'version 10': [() => foreignFile('10'), /schema version 10;/],
    'version 2': [() => foreignFile('2'), /schema version 2;/],
    text: [made((file) => fs.writeFileSync(file, 'some text\n'.repeat(100))), /not a SQLite database/],
    'one byte': [made((file) => fs.writeFileSync(file, 'x')), /not a SQLite database/],
    'another database': [made((file) => execute(file, 'CREATE TABLE metadata (a)')), /holds no repository/],
    'a database with no tables': [made((file) => execute(file, 'PRAGMA user_version = 1')), /holds no repository/],
    'a missing table': [
      made((file) => {
        fs.copyFileSync(foreignFile(), file);
        execute(file, 'DROP TABLE chunks');
      }),
      /without the table chunks/,
    ],
  };
  for (const [name, [make, reason]] of Object.entries(refused)) {
    it(`refuses ${name} by name, and leaves the file as it was`, async () => {
      const file = make();
      const before = filesBeside(file);
      for (const create of [false, true]) {
        await assert.rejects(
          openSqlite(file, { create }),
          ({ message }) => reason.test(message) && message.includes(file),
        );
      }
      assert.deepEqual(filesBeside(file), before);
    });
  }

  it('makes no file unless asked to, or with a bad option', async () => {
    const file = newFile();
    await assert.rejects(openSqlite(file), { code: 'ERR_NOT_A_REPOSITORY' });
    for (const bad of [{ compression: 'gzip' }, { busyTimeout: -1 }, { objectFormat: 'md5' }, { memory: 1 }]) {
      await assert.rejects(openSqlite(file, { create: true, ...bad }), { code: 'ERR_INVALID_ARGUMENT' });
    }
    assert.deepEqual(filesBeside(file), []);
  });

  it('reads a file that cannot be written, under any name, and makes nothing beside it', async () => {
    const { file, repo } = await create();
    const { hexsha } = await repo.objects.store(blob('kept'));
    await repo.close();
    const odd = path.join(path.dirname(file), 'a b?c#d%20é');
    fs.renameSync(file, odd);
    // Permissions would not stop root.
    const access = mock.method(fs, 'accessSync', () => {
      throw Object.assign(new Error('read-only file system'), { code: 'EROFS' });
    });
    await using reader = await openRepository(odd).finally(() => access.mock.restore());
    assert.equal((await reader.objects.read(hexsha)).data.toString(), 'kept');
    await assert.rejects(reader.objects.store(blob('more')), { code: 'ERR_IO_FAILURE', message: /readonly/ });
    assert.equal(filesBeside(odd).length, 1);
  });

  it('is one whole file as soon as it is closed, even in the middle of a scan', async () => {
    const { file, repo, objects } = await create();
    await objects.storeMany([blob('a'), blob('b')]);
    await objects.scan().next();
    assert.deepEqual(sql(file, 'PRAGMA repo.journal_mode'), [['wal']]);
    await repo.close();
    assert.deepEqual(fs.readdirSync(path.dirname(file)), [path.basename(file)]);
  });

  it('keeps named files', async () => {
    const { file, repo } = await create();
    await repo.files.write('description', 'é\n');
    await repo.files.write('info/exclude', new Uint8Array(0));
    await repo.files.delete('config');
    const { files } = await open(file);
    assert.deepEqual(files.list(), ['description', 'info/exclude']);
    assert.deepEqual(
      ['description', 'info/exclude', 'config'].map((name) => files.read(name)?.toString()),
      ['é\n', '', undefined],
    );
    for (const name of ['', '_zstd_dict_tree', '\ud800'])
      await assert.rejects(files.write(name, 'x'), { code: 'ERR_INVALID_ARGUMENT' });
  });
});
