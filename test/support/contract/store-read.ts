import assert from 'node:assert/strict';
import fs from 'node:fs';
import { byId, contentsOf, headerOf, plain, READ_CHECKS } from '../../../lib/contract/read-checks.js';
import { InvalidOInfo, InvalidOStream } from '../../../lib/index.js';
import { collect, idOf } from './store-sample.js';

export function itReads(store, settings) {
  for (const [how, options] of Object.entries(settings)) {
    for (const [name, check] of Object.entries(READ_CHECKS)) {
      it(`${name}, ${how}`, async () => {
        const { db, tmpdir } = await store.shared(options);
        await check({ db, sample: store.sample() });
        assert.deepEqual(fs.readdirSync(tmpdir), []);
      });
    }

    it(`lets other objects be read in the middle of a scan, ${how}`, async () => {
      const { db } = await store.shared(options);
      const { objects, twins } = store.sample();
      async function* interrupted() {
        for await (const object of db.scan({ borrow: true })) {
          await db.read(twins[0]);
          yield object;
        }
      }
      assert.deepEqual((await contentsOf(interrupted())).sort(byId), objects);
    });
  }

  it('takes an id in upper case or as raw bytes, which the caller may then reuse', async () => {
    const { db } = await store.shared();
    const [{ hexsha }] = store.sample().objects;
    assert.equal((await db.info(hexsha.toUpperCase())).hexsha, hexsha);
    const raw = new Uint8Array(Buffer.from(hexsha, 'hex'));
    const reading = db.read(raw);
    raw.fill(0);
    assert.equal((await reading).binsha.toString('hex'), hexsha);
  });

  it('tells an absent object from a malformed id', async () => {
    const { db } = await store.shared();
    assert.equal(await db.hasObject(store.absent), false);
    for (const method of ['info', 'read', 'stream', 'storageInfo'])
      await assert.rejects(db[method](store.absent), { code: 'ERR_BAD_OBJECT', id: store.absent });
    const otherFormat = 'f'.repeat(104 - store.absent.length);
    for (const method of ['hasObject', 'info', 'read', 'stream'])
      for (const id of ['', 'abcd', otherFormat, `g${store.absent.slice(1)}`, Buffer.alloc(19), undefined, 7])
        await assert.rejects(db[method](id), { code: 'ERR_BAD_NAME' });
  });

  it('says how each object is stored', async () => {
    const { db } = await store.shared();
    for (const object of store.sample().objects) {
      const storage = await db.storageInfo(object.hexsha);
      assert.deepEqual(headerOf(storage), headerOf(object));
      assert.ok(Number.isInteger(storage.storedSize) && storage.storedSize >= 0);
      assert.equal(storage.deltaDepth > 0, storage.deltaBase !== undefined);
    }
  });

  it('has the empty tree when it holds nothing, and does not list it', async () => {
    const db = await store.empty();
    const tree = { hexsha: idOf(store.objectFormat, 'tree', ''), type: 'tree', size: 0, data: Buffer.alloc(0) };
    assert.equal(await db.hasObject(tree.hexsha), true);
    assert.deepEqual(await plain(await db.read(tree.hexsha)), tree);
    assert.deepEqual(await plain(await db.stream(tree.hexsha)), tree);
    assert.deepEqual([await db.size(), await collect(db.shaIter()), await collect(db.scan())], [0, [], []]);
  });

  it('goes on past the bad ids of a batch', async () => {
    const { db } = await store.shared();
    const [first, second] = store.sample().objects.map(({ hexsha }) => hexsha);
    const methods = { infoMany: InvalidOInfo, readMany: InvalidOStream, streamMany: InvalidOStream };
    for (const [method, Invalid] of Object.entries(methods)) {
      const items = await collect(db[method]([first, store.absent, 'nonsense', second, first]));
      assert.deepEqual(
        items.map((item) => [item.hexsha, item instanceof Invalid && item.error.code]),
        [
          [first, false],
          [store.absent, 'ERR_BAD_OBJECT'],
          ['nonsense', 'ERR_BAD_NAME'],
          [second, false],
          [first, false],
        ],
      );
      await assert.rejects(collect(db[method](first)), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });

  it('keeps borrowed content valid until the next object, whatever else is read meanwhile', async () => {
    const { db } = await store.shared();
    const { objects } = store.sample();
    const ids = objects.map(({ hexsha }) => hexsha);
    let at = 0;
    for await (const object of db.readMany(ids, { borrow: true })) {
      await db.read(ids.at(-1 - at));
      assert.deepEqual(object.data ?? (await object.read()), objects[at++].data);
    }
    assert.equal(at, objects.length);
  });

  it('answers every id of an unordered batch, repeated and bad ones too', async () => {
    const { db } = await store.shared();
    const { objects } = store.sample();
    const ids = [...objects, ...objects].map(({ hexsha }) => hexsha);
    const items = await collect(db.readMany([store.absent, ...ids, 'nonsense'], { ordered: false }));
    assert.equal(items.filter((item) => item.error).length, 2);
    const contents = await contentsOf(items.filter((item) => !item.error));
    assert.deepEqual(contents.sort(byId), [...objects, ...objects].sort(byId));
  });

  it('answers each id of an asynchronous source without waiting for the next', async () => {
    const { db } = await store.shared();
    const ids = store
      .sample()
      .objects.slice(0, 3)
      .map(({ hexsha }) => hexsha);
    const answers = [];
    let answered;
    async function* dialogue() {
      for (const id of ids) {
        const answer = new Promise((resolve) => (answered = resolve));
        yield id;
        await answer;
      }
    }
    for await (const { hexsha } of db.readMany(dialogue())) answered(answers.push(hexsha));
    assert.deepEqual(answers, ids);
  });

  it('stops a scan, a listing and a batch when aborted', async () => {
    const { db } = await store.shared();
    const ids = store.sample().objects.map(({ hexsha }) => hexsha);
    for (const begin of [(o) => db.scan(o), (o) => db.shaIter(o), (o) => db.readMany(ids, o)]) {
      const controller = new AbortController();
      const items = begin({ signal: controller.signal });
      await items.next();
      controller.abort();
      await assert.rejects(items.next(), { name: 'AbortError' });
    }
    assert.throws(() => db.scan({ types: ['file'] }), { code: 'ERR_INVALID_ARGUMENT' });
  });

  it(store.local ? 'reads synchronously' : 'refuses to read synchronously', async () => {
    const db = await store.fresh();
    const { objects, large } = store.sample();
    if (!store.local) return assert.throws(() => db.readSync(large[0].hexsha), { code: 'ERR_UNSUPPORTED_OPERATION' });
    for (const object of objects) {
      assert.equal(db.hasObjectSync(object.hexsha), true);
      assert.deepEqual(headerOf(db.infoSync(object.hexsha)), headerOf(object));
      assert.deepEqual(await plain(db.readSync(object.hexsha)), object);
    }
    assert.equal(db.hasObjectSync(store.absent), false);
    assert.throws(() => db.readSync(store.absent), { code: 'ERR_BAD_OBJECT' });
    assert.throws(() => db.infoSync('nonsense'), { code: 'ERR_BAD_NAME' });
  });

  it('gives no Buffer larger than maxReadSize, and streams such an object instead', async () => {
    const db = await store.fresh({ maxReadSize: 50_000 });
    const [{ hexsha, data }] = store.sample().large;
    const tooLarge = { code: 'ERR_LIMIT_EXCEEDED', option: 'maxReadSize' };
    await assert.rejects(db.read(hexsha), tooLarge);
    await assert.rejects((await db.stream(hexsha)).read(), tooLarge);
    if (store.local) assert.throws(() => db.readSync(hexsha), tooLarge);
    const [item] = await collect(db.readMany([hexsha]));
    assert.deepEqual(Buffer.concat(await collect(item.stream)), data);
  });

  it('refuses everything once closed, and may be closed again', async () => {
    const db = await store.fresh();
    const [{ hexsha }] = store.sample().objects;
    const scan = db.scan();
    await scan.next();
    await db[Symbol.asyncDispose]();
    await db.close();
    const closed = { code: 'ERR_ALREADY_CLOSED' };
    for (const method of ['hasObject', 'info', 'read', 'stream', 'partialToCompleteSha', 'size', 'updateCache'])
      await assert.rejects(db[method](hexsha), closed, method);
    for (const items of [scan, db.scan(), db.shaIter(), db.readMany([hexsha])])
      await assert.rejects(collect(items), closed);
    assert.throws(() => db.readSync(hexsha), closed);
    assert.equal(db.metrics().openFiles, 0);
  });
}
