import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { Connection, isBusy } from '../../../lib/sqlite/db/connection.js';
import { chooseDriver, hasWalResetBug } from '../../../lib/sqlite/db/driver.js';
import { blob } from '../../support/contract/store-sample.js';
import { seededBytes } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { closeAfterEach, create, newFile, open, sql } from '../support.js';

describe('the SQLite driver', () => {
  closeAfterEach();
  afterEach(() => mock.restoreAll());

  it("says nothing, and hides none of the application's warnings", () => {
    const program = `
      import { openSqlite } from ${JSON.stringify(new URL('../../../dist/lib/sqlite/index.js', import.meta.url).href)};
      const { emitWarning } = process;
      process.emitWarning('before');
      const opening = openSqlite(process.argv[1], { create: true });
      process.emitWarning('SQLite of my own', 'ExperimentalWarning');
      await (await opening).close();
      process.emitWarning(process.emitWarning === emitWarning ? 'after' : 'replaced');`;
    const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', program, newFile()], {
      env: {},
      encoding: 'utf8',
    });
    assert.deepEqual(
      [status, stderr.match(/\w*Warning: .*/g)],
      [0, ['Warning: before', 'ExperimentalWarning: SQLite of my own', 'Warning: after']],
    );
  });

  it('knows which versions have the WAL-reset bug', () => {
    const affected = ['3.44.5', '3.47.2', '3.49.9', '3.50.4', '3.50.6', '3.51.0', '3.51.2'];
    const mended = ['3.44.6', '3.50.7', '3.51.3', '3.51.10', '3.53.0', '3.100.0', '4.0.0'];
    assert.deepEqual([...affected, ...mended].filter(hasWalResetBug), affected);
  });

  it('is the built-in one, unless only the peer is free of that bug', () => {
    const driverOf = (version) => ({
      DatabaseSync: class {
        prepare = () => ({ get: () => ({ version }) });
        close() {}
      },
    });
    const [old, alsoOld, mended, alsoMended] = ['3.50.4', '3.51.2', '3.51.3', '3.53.0'].map(driverOf);
    const absent = () => assert.fail('not installed');
    for (const [builtIn, peer, expected] of [
      [mended, () => alsoMended, mended],
      [old, () => mended, mended],
      [old, () => alsoOld, old],
      [old, absent, old],
      [undefined, () => old, old],
    ]) {
      assert.equal(chooseDriver(builtIn, peer), expected);
    }
  });

  it('checkpoints only under the write lock where it has that bug, and still keeps the log short', async () => {
    const { file, repo, objects } = await create({ compression: 'none' });
    const other = new Connection(file, 'write');
    other.exec('PRAGMA busy_timeout = 0');
    const { get } = Connection.prototype;
    const checkpoints = [];
    const asked = [];
    mock.method(Connection.prototype, 'get', function (text, ...values) {
      if (text.includes('sqlite_version')) return asked.push(this) && ['3.50.4'];
      if (text.includes('wal_checkpoint')) {
        checkpoints.push(/\((\w+)/.exec(text)[1]);
        assert.throws(() => other.run('BEGIN IMMEDIATE'), isBusy);
      }
      return get.call(this, text, ...values);
    });
    await objects.store(blob(seededBytes(1, 17 * 2 ** 20)));
    await objects.store(blob('small'));
    assert.equal(asked[0].value('PRAGMA wal_autocheckpoint'), 0);
    assert.deepEqual(checkpoints, ['PASSIVE']);
    assert.equal(fs.statSync(`${file}-wal`).size, 16 * 2 ** 20);
    await repo.close();
    assert.deepEqual(checkpoints, ['PASSIVE', 'PASSIVE']);
    other.close();
  });

  it("asks for macOS's full sync on every connection", async () => {
    const { file } = await create();
    assert.deepEqual(sql(file, 'PRAGMA fullfsync'), [[1]]);
  });

  it('takes a path that begins like a UNC path, and any character in a name', async function () {
    if (process.platform === 'win32') this.skip();
    const folder = tempFolder();
    const names = ['\\\\server\\share\\a.db', 'a?mode=ro', 'a#b', '%2F%', 'é \n😀', ':memory:', 'file:a'];
    for (const name of names) {
      const file = path.join(folder, name);
      await (await open(file, { create: true })).close();
      assert.deepEqual(sql(`/${file}`, 'SELECT name_text FROM refs'), [['HEAD']]);
    }
    assert.deepEqual(fs.readdirSync(folder).sort(), names.sort());
  });
});
