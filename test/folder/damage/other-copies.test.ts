import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { IStream } from '../../../lib/index.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { idOf, writePack } from '../../support/pack-builder.js';
import { seededBytes } from '../../support/random.js';
import {
  closingOpener,
  emptyRepository,
  loosePath,
  READ_ROUTES,
  streamed,
  TINY,
  whileFailing,
} from '../../support/store.js';
import { putObject } from '../../support/trees.js';

const ABSENT = 'ab'.repeat(20);

describe('an object with a damaged copy and a sound one', () => {
  const open = closingOpener();

  const damagedEntries = (data) => ({
    'a flipped bit': { data, deflated: deflateSync(data).fill(0, 100, 102) },
    'a smaller size': { data, size: data.length - 1 },
    'a larger size': { data, size: data.length + 1 },
    'an impossible size': { data, size: 2 ** 40 },
    'other content': { data: Buffer.alloc(data.length), hexsha: idOf('blob', data) },
  });

  function withBothCopies(data, fault) {
    const { folder, packs } = emptyRepository();
    writePack(packs, [damagedEntries(data)[fault]]);
    return { folder, id: putObject(folder, 'blob', data), verify: fault === 'other content' };
  }

  for (const fault of Object.keys(damagedEntries(seededBytes(0, 200)))) {
    it(`is read from the sound one, past ${fault}`, async () => {
      const data = seededBytes('small', 1000);
      const { folder, id, verify } = withBothCopies(data, fault);
      for (const read of Object.values(READ_ROUTES))
        assert.deepEqual(await read(await open(folder, { verify }), id), data);
      assert.deepEqual(await collect((await open(folder, { verify })).scan(), (object) => object.data), [data]);
    });

    it(`is read from the sound one when it is large, and streamed from it by the second try, past ${fault}`, async () => {
      const data = seededBytes('large', 100_000);
      const { folder, id, verify } = withBothCopies(data, fault);
      assert.ok(data.equals((await (await open(folder, { ...TINY, verify })).read(id)).data));
      for (const options of [{}, TINY]) {
        const db = await open(folder, { ...options, verify });
        const content = await streamed(db, id).catch((error) => {
          assert.equal(error.code, 'ERR_CORRUPT_OBJECT');
          return streamed(db, id);
        });
        assert.ok(data.equals(content));
      }
    });
  }

  it('is written again when its packed copy has proved damaged', async () => {
    const data = seededBytes('small', 1000);
    const { folder, packs } = emptyRepository();
    const [{ hexsha }] = writePack(packs, [damagedEntries(data)['a flipped bit']]).objects;
    const db = await open(folder);
    await assert.rejects(db.read(hexsha), { code: 'ERR_CORRUPT_OBJECT' });
    await db.store(new IStream('blob', data.length, data));
    assert.deepEqual((await (await open(folder)).read(hexsha)).data, data);
  });

  it('is read from an alternate when its own loose file is empty', async () => {
    const [own, alternate] = [emptyRepository(), emptyRepository()];
    const [id] = [own, alternate].map(({ folder }) => putObject(folder, 'blob', 'twice'));
    fs.truncateSync(loosePath(own.folder, id));
    fs.writeFileSync(path.join(own.objects, 'info', 'alternates'), alternate.objects);
    const db = await open(own.folder);
    assert.equal((await db.info(id)).size, 5);
    for (const read of Object.values(READ_ROUTES)) assert.equal(String(await read(db, id)), 'twice');
  });
});

describe('a file or folder that cannot be read', () => {
  const open = closingOpener();

  function withEverything() {
    const [own, alternate] = [emptyRepository(), emptyRepository()];
    fs.writeFileSync(path.join(own.objects, 'info', 'alternates'), alternate.objects);
    const ids = {
      packed: writePack(own.packs, [{ data: 'packed' }]).objects[0].hexsha,
      loose: putObject(own.folder, 'blob', 'loose'),
      borrowed: putObject(alternate.folder, 'blob', 'borrowed'),
    };
    return { ...own, ids };
  }

  const REFUSALS = [
    ['a pack', 'openSync', /\.pack$/, 'packed'],
    ['an index', 'openSync', /\.idx$/, 'packed'],
    ['the folder of packs', 'readdirSync', /pack$/, 'packed'],
    ['a loose object', 'openSync', new RegExp(idOf('blob', 'loose').slice(2)), 'loose'],
    ['the list of alternates', 'readFileSync', /alternates$/, 'borrowed'],
  ];
  for (const [what, call, pattern, lost] of REFUSALS) {
    it(`is no reason to call an object absent, or to fail for others: ${what}`, async () => {
      for (const code of ['EACCES', 'EMFILE', 'EIO']) {
        const { folder, ids } = withEverything();
        const db = await open(folder);
        await whileFailing(call, pattern, code, async () => {
          await assert.rejects(db.read(ids[lost]), { code: 'ERR_IO_FAILURE', systemCode: code });
          for (const [name, id] of Object.entries(ids)) {
            if (name !== lost) assert.equal(String((await db.read(id)).data), name);
          }
          await db.store(new IStream('blob', 3, Buffer.from('new')));
        });
        assert.equal(String((await db.read(ids[lost])).data), lost);
        assert.equal(await db.hasObject(ABSENT), false);
      }
    });
  }

  it('hides no other alternate, and is reported by updateCache', async () => {
    const { folder, objects, ids } = withEverything();
    const hidden = emptyRepository();
    const list = path.join(objects, 'info', 'alternates');
    fs.writeFileSync(list, `${hidden.objects}\n${fs.readFileSync(list)}`);
    const db = await open(folder);
    await whileFailing('statSync', { test: (file) => file.startsWith(hidden.objects) }, 'EACCES', async () => {
      assert.equal(String((await db.read(ids.borrowed)).data), 'borrowed');
      await assert.rejects(db.updateCache(), { code: 'ERR_IO_FAILURE', file: hidden.objects });
    });
    assert.equal(await db.hasObject(ABSENT), false);
  });

  it('does not hide a new pack, and is reported by a listing once the rest is given', async () => {
    const { folder, packs } = withEverything();
    const db = await open(folder);
    await db.size();
    await whileFailing('readFileSync', /alternates$/, 'EACCES', async () => {
      assert.equal(await db.hasObject(writePack(packs, [{ data: 'new' }]).objects[0].hexsha), true);
      await assert.rejects(db.hasObject(ABSENT), { code: 'ERR_IO_FAILURE' });
      const seen = [];
      await assert.rejects(
        collect(db.shaIter(), (id) => seen.push(id)),
        { code: 'ERR_IO_FAILURE' },
      );
      assert.equal(seen.length, 4);
    });
  });
});
