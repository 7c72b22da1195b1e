import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { IStream } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { watchOpenFiles } from '../../support/descriptors.js';
import { git, objectsOf, writeObject } from '../../support/git.js';
import { importCommits, linearHistory } from '../../support/history.js';
import { idOf, writePack } from '../../support/pack-builder.js';
import { seededBytes } from '../../support/random.js';
import { assertHolds, closingOpener, emptyRepository, loosePath, TINY, whileReplacing } from '../../support/store.js';
import { putObject } from '../../support/trees.js';

const repack = (folder) => git(folder, ['repack', '-adq']);
const remove = ({ packPath, indexPath }) => [packPath, indexPath].forEach((file) => fs.rmSync(file));

describe('a database beside git', () => {
  const open = closingOpener();

  function addCommit(folder, name) {
    return importCommits(folder, [{ ref: `refs/heads/${name}`, files: { [name]: name } }])[0];
  }

  it("finds old and new objects after each repack, with the folder's time put back, and lets old packs go", async () => {
    const { folder } = linearHistory(10);
    const db = await open(folder);
    const newlyOpen = watchOpenFiles();
    for (const name of ['a', 'b', 'c']) {
      const id = addCommit(folder, name);
      repack(folder);
      fs.utimesSync(path.join(folder, 'objects', 'pack'), 1e9, 1e9);
      assert.equal((await db.info(id)).type, 'commit');
      assert.ok(!newlyOpen().some(({ isDeleted }) => isDeleted));
      await assertHolds(db, objectsOf(folder));
    }
  });

  for (const method of ['shaIter', 'scan']) {
    it(`gives each object once when git repacks in the middle of ${method}`, async () => {
      const { folder } = linearHistory(40);
      addCommit(folder, 'loose');
      const expected = objectsOf(folder).map(({ hexsha }) => hexsha);
      const seen = [];
      for await (const item of (await open(folder, { maxOpenFiles: 2 }))[method]()) {
        if (seen.push(item.hexsha ?? item.toString('hex')) % 70 === 5)
          git(folder, ['repack', '-adfq', `--depth=${seen.length}`]);
      }
      assert.deepEqual(seen.sort(), expected);
    });
  }

  it('finishes the streams whose files are deleted, begun or not', async () => {
    const { folder, packs } = emptyRepository();
    const entries = [{ data: seededBytes('base', 300_000) }, { ofs: 0, delta: [copy(150_000, 150_000), copy(0, 9e4)] }];
    const pack = writePack(packs, entries);
    const data = seededBytes('loose', 300_000);
    const objects = [...pack.objects, { data, hexsha: putObject(folder, 'blob', data) }];
    const db = await open(folder, { ...TINY, maxOpenFiles: 2 });
    const newlyOpen = watchOpenFiles();
    const readers = [];
    for (const { hexsha, data } of objects) {
      for (const isBegun of [true, false]) {
        const chunks = (await db.stream(hexsha)).stream[Symbol.asyncIterator]();
        readers.push({ data, chunks, parts: isBegun ? [(await chunks.next()).value] : [] });
      }
    }
    writePack(packs, [{ data }, ...entries.map((entry) => (entry.delta ? { ...entry, ofs: 1 } : entry))]);
    remove(pack);
    fs.rmSync(loosePath(folder, objects[2].hexsha));
    await db.updateCache();
    for (const { data, chunks, parts } of readers) {
      for await (const chunk of chunks) parts.push(chunk);
      assert.ok(data.equals(Buffer.concat(parts)));
    }
    assert.ok(!newlyOpen().some(({ isDeleted }) => isDeleted));
  });

  it('follows an object that is packed between finding its file and opening it', async () => {
    const { folder, packs } = emptyRepository();
    const id = putObject(folder, 'blob', 'moving');
    const db = await open(folder);
    const packFirst = (original, file, ...rest) => {
      if (file === loosePath(folder, id)) {
        writePack(packs, [{ data: 'moving' }]);
        fs.rmSync(file);
      }
      return original(file, ...rest);
    };
    assert.equal(String((await whileReplacing('openSync', packFirst, () => db.read(id))).data), 'moving');
  });

  it('follows an object whose new pack is replaced as soon as it has been listed', async () => {
    const { folder, packs } = emptyRepository();
    const db = await open(folder);
    await db.size();
    let pack = writePack(packs, [{ data: 'moving' }]);
    let repacks = 3;
    const thenRepack = (original, ...args) => {
      const names = original(...args);
      if (args[0] === packs && repacks-- > 0) {
        remove(pack);
        pack = writePack(packs, [{ data: 'moving' }], { name: `pack-${repacks}` });
      }
      return names;
    };
    assert.equal(await whileReplacing('readdirSync', thenRepack, () => db.hasObject(idOf('blob', 'moving'))), true);
  });

  it('lets a deleted pack go while nothing is asked of it', async () => {
    const { folder, packs } = emptyRepository();
    const pack = writePack(packs, [{ data: 'old' }]);
    const timers = [];
    const { setTimeout } = globalThis;
    globalThis.setTimeout = (fire) => {
      timers.push(fire);
      return setTimeout(() => {});
    };
    try {
      const db = await open(folder);
      await db.read(pack.objects[0].hexsha);
      timers.pop()();
      remove(pack);
      assert.equal(db.metrics().openFiles, 2);
      timers.pop()();
      assert.deepEqual([db.metrics().openFiles, timers], [0, []]);
    } finally {
      globalThis.setTimeout = setTimeout;
    }
  });

  it('takes up a pack that was written again under the same name', async () => {
    const { folder, packs } = emptyRepository();
    const pack = writePack(packs, [{ data: 'same' }]);
    const { hexsha, end } = pack.objects[0];
    fs.writeFileSync(pack.packPath, Buffer.from(pack.pack).fill(0, end - 4, end));
    const db = await open(folder);
    const newlyOpen = watchOpenFiles();
    await assert.rejects(db.read(hexsha), { code: 'ERR_CORRUPT_OBJECT' });
    remove(pack);
    writePack(packs, [{ data: 'same' }]);
    await db.updateCache(true);
    assert.equal(String((await db.read(hexsha)).data), 'same');
    assert.ok(!newlyOpen().some(({ isDeleted }) => isDeleted));
  });

  it('sees a folder of packs and a list of alternates that come later', async () => {
    const [own, alternate] = [emptyRepository(), emptyRepository()];
    fs.rmdirSync(own.packs);
    const db = await open(own.folder);
    assert.equal(await db.size(), 0);
    assert.equal(await db.hasObject(writePack(own.packs, [{ data: 'packed' }]).objects[0].hexsha), true);
    fs.writeFileSync(path.join(own.objects, 'info', 'alternates'), alternate.objects);
    assert.equal(await db.hasObject(putObject(alternate.folder, 'blob', 'borrowed')), true);
  });

  it('looks for new packs only when told to, without rescan', async () => {
    const { folder, packs } = emptyRepository();
    const db = await open(folder, { rescan: false });
    await db.size();
    const [{ hexsha }] = writePack(packs, [{ data: 'new' }]).objects;
    assert.deepEqual(
      [await db.hasObject(hexsha), await db.updateCache(), await db.hasObject(hexsha)],
      [false, true, true],
    );
  });

  it('forgets what git prunes, and saves from pruning what it has just stored again', async () => {
    const { folder } = emptyRepository();
    const db = await open(folder);
    const ids = ['pruned', 'stored again'].map((text) => writeObject(folder, 'blob', text));
    for (const id of ids) {
      await db.read(id);
      fs.utimesSync(loosePath(folder, id), 1e9, 1e9);
    }
    await db.store(new IStream('blob', 12, Buffer.from('stored again')));
    git(folder, ['prune', '--expire=2.weeks.ago']);
    assert.deepEqual([await db.hasObject(ids[0]), await db.hasObject(ids[1])], [false, true]);
  });

  it("restarts a pack's grace period when it holds what is stored", async () => {
    const { folder, packs } = emptyRepository();
    const { packPath } = writePack(packs, [{ data: 'packed' }]);
    fs.utimesSync(packPath, 1e9, 1e9);
    await (await open(folder)).store(new IStream('blob', 6, Buffer.from('packed')));
    assert.ok(fs.statSync(packPath).mtimeMs > Date.now() - 600_000);
  });
});
