import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { createPack, fillPack } from '../../../lib/pack/write/create-pack.js';
import { git, initRepository, objectsOf } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { history, withDatabase } from './support.js';

describe('createPack', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`writes a ${objectFormat} pack with the index that git would`, async () => {
      const { packed, objects } = history(objectFormat);
      const folder = tempFolder();
      const { basePath, checksum } = await withDatabase(packed, (db) => createPack(db, objects, folder));
      assert.deepEqual(fs.readdirSync(folder).sort(), [`pack-${checksum}.idx`, `pack-${checksum}.pack`]);
      const theirs = path.join(folder, 'theirs.idx');
      assert.equal(git(packed, ['index-pack', '--strict', '-o', theirs, `${basePath}.pack`]), checksum);
      assert.deepEqual(fs.readFileSync(`${basePath}.idx`), fs.readFileSync(theirs));
    });
  }

  it('leaves nothing behind when an object is missing or the work is aborted', async () => {
    const { packed, objects } = history();
    const folder = tempFolder();
    const controller = new AbortController();
    const onProgress = ({ phase }) => phase === 'Writing objects' && controller.abort();
    await withDatabase(packed, async (db) => {
      await assert.rejects(createPack(db, [...objects, '1'.repeat(40)], folder), { code: 'ERR_BAD_OBJECT' });
      const { signal } = controller;
      await assert.rejects(createPack(db, objects, folder, { signal, onProgress }), { name: 'AbortError' });
      await assert.rejects(createPack(db, objects, folder, { prefix: '../up' }), { code: 'ERR_INVALID_ARGUMENT' });
      await assert.rejects(createPack(db, objects, path.join(folder, 'absent')), { systemCode: 'ENOENT' });
    });
    assert.deepEqual(fs.readdirSync(folder), []);
  });

  it("fills a pack that another store's sink then takes", async () => {
    const { loose, objects } = history();
    const target = initRepository({ bare: true });
    await withDatabase(target, async ({ sink }) => {
      const pending = sink.stagePack();
      await withDatabase(loose, (db) => fillPack(db, objects, pending));
      assert.deepEqual(objectsOf(target), []);
      await sink.adoptPack(pending);
    });
    assert.deepEqual(objectsOf(target), objectsOf(loose));
  });
});
