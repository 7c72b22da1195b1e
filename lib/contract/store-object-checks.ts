import assert from 'node:assert/strict';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import type { ObjectPart } from '../custom/store.js';
import { OBJECT_TYPES } from '../object/id.js';
import { assertBytes, type Checks } from './check.js';
import { LARGE_SIZE, sampleObject } from './sample.js';
import {
  assertAbsent,
  assertStored,
  BATCH,
  blob,
  listed,
  MANY,
  type StoreFixture,
  swap,
  refsOf,
  TIME,
  toWrite,
  writeMany,
} from './store-fixture.js';

/** The rules of `Store` for objects. A check of an optional method passes if the store lacks it. */
export const STORE_OBJECT_CHECKS: Checks<StoreFixture> = {
  async 'a missing object is undefined'({ store }) {
    await store.writeObject(toWrite(blob('present')));
    await assertAbsent(store, blob('absent'));
  },

  async 'an object keeps its type, size and bytes'({ store }) {
    const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    for (const [at, type] of OBJECT_TYPES.entries()) {
      const object = sampleObject(at % 2 ? 'sha1' : 'sha256', type, everyByte);
      await store.writeObject(toWrite(object));
      await assertStored(store, object);
    }
  },

  async 'an empty object exists'({ store }) {
    await store.writeObject(toWrite(blob('empty', 0)));
    await assertStored(store, blob('empty', 0), 0, 10);
  },

  async 'chunks may have any size'({ store }) {
    for (const [size, chunkSize] of [
      [10, 1],
      [300 * KiB, 70_001],
      [LARGE_SIZE, MiB],
    ] as const) {
      await store.writeObject(toWrite(blob('chunks', size), TIME, chunkSize));
      await assertStored(store, blob('chunks', size));
    }
  },

  async 'a read begins at start, and stops at end'({ store }) {
    for (const object of [blob('small'), blob('large', LARGE_SIZE)]) {
      await store.writeObject(toWrite(object));
      const { size } = object;
      const ranges = [0, 0, 0, 1, 7, 50, 9, 9, size - 1, size + 9, size, size + 1, MiB - 3, MiB + 3, MiB, 2 * MiB];
      for (let at = 0; at < ranges.length; at += 2) await assertStored(store, object, ranges[at], ranges[at + 1]);
    }
  },

  async 'another connection sees an object at once'({ store, other }) {
    const object = blob('shared');
    await assertAbsent(other, object);
    await store.writeObject(toWrite(object));
    await assertStored(other, object);
    assert.deepEqual(await listed(other), [[object.hexsha, TIME]]);
  },

  async 'a write replaces the content and the time'({ store }) {
    const object = blob('replaced');
    await store.writeObject(toWrite({ ...blob('damaged', MiB + 1), hexsha: object.hexsha, type: 'tree' }));
    await store.writeObject(toWrite(object, TIME + 1));
    await assertStored(store, object, 0, 2 * MiB);
    assert.deepEqual(await listed(store), [[object.hexsha, TIME + 1]]);
  },

  async 'a write that fails changes nothing'({ store, other }) {
    const [old, fresh] = [blob('old', LARGE_SIZE), blob('new', LARGE_SIZE)];
    await store.writeObject(toWrite(old));
    for (const object of [old, fresh]) {
      async function* chunks(): AsyncGenerator<Uint8Array, void> {
        yield* toWrite(blob('half', 2 * MiB)).chunks;
        throw new Error('unplugged');
      }
      await assert.rejects(store.writeObject({ ...toWrite(object), chunks: chunks() }));
    }
    await assertStored(other, old);
    await assertAbsent(other, fresh);
  },

  async 'an object may be written twice at once'({ store, other }) {
    const object = blob('twice', LARGE_SIZE);
    await Promise.all([store, other, store].map((writer) => writer.writeObject(toWrite(object))));
    await assertStored(store, object);
    assert.deepEqual(await listed(store), [[object.hexsha, TIME]]);
  },

  async 'a listing has the ids with a prefix, and their times'({ store }) {
    const ids = ['0', '09', '0a', 'a0', 'ab0', 'abc', 'abcd', 'abf', 'ac', 'f'].map((start) =>
      start.padEnd(40, start.at(-1)),
    );
    for (const [at, hexsha] of ids.entries()) await store.writeObject(toWrite({ ...blob(hexsha), hexsha }, TIME + at));
    for (const prefix of ['', '0', '09', 'ab', 'abc', 'ff', 'b0', ids[6]!]) {
      const expected = ids.flatMap((id, at) => (id.startsWith(prefix) ? [[id, TIME + at]] : []));
      assert.deepEqual(await listed(store, prefix), expected, `listObjects('${prefix}') is wrong`);
    }
  },

  async 'a long listing is complete'({ store }) {
    const written = await writeMany(store, MANY);
    const ids = new Set((await listed(store)).map(([id]) => id));
    assert.equal(written.filter((id) => ids.has(id)).length, MANY);
  },

  async 'two stores share nothing'({ store, elsewhere }) {
    await store.writeObject(toWrite(blob('mine')));
    await swap(store, 0, { HEAD: 'mine' });
    const another = await elsewhere();
    await assertAbsent(another, blob('mine'));
    assert.deepEqual(await refsOf(another), { version: 0, refs: {} });
    await another.writeObject(toWrite(blob('theirs')));
    await swap(another, 0, { 'refs/theirs': 'theirs' });
    assert.deepEqual(await listed(store), [[blob('mine').hexsha, TIME]]);
    assert.deepEqual(await refsOf(store), { version: 1, refs: { HEAD: 'mine' } });
  },

  async 'readObjects answers as readObject does'({ store }) {
    if (!store.readObjects) return;
    const objects = [blob('empty', 0), blob('short', 10), blob('long', MiB + 1)];
    for (const object of objects) await store.writeObject(toWrite(object));
    for (const end of [0, 64]) {
      const parts: (ObjectPart & { id: string })[] = [
        ...(await store.readObjects(
          [blob('absent'), ...objects].map(({ hexsha }) => hexsha),
          end,
        )),
      ];
      assert.equal(parts.length, objects.length);
      for (const { hexsha, type, size, data } of objects) {
        const part = parts.find(({ id }) => id === hexsha);
        assert.deepEqual([part?.type, part?.size], [type, size]);
        assertBytes(part!.data, data.subarray(0, Math.min(Math.max(part!.data.length, 1), end)), hexsha);
      }
    }
  },

  async 'readObjects answers for 500 ids'({ store }) {
    if (!store.readObjects) return;
    const parts = await store.readObjects(await writeMany(store, BATCH), 64);
    assert.equal(new Set(Array.from(parts, ({ id }) => id)).size, BATCH);
  },

  async 'writeObjects stores as writeObject does'({ store, other }) {
    if (!store.writeObjects) return;
    const objects = [blob('empty', 0), sampleObject('sha256', 'tag', 'tag'), blob('longest', MiB)];
    await store.writeObject(toWrite({ ...blob('damaged', MiB + 1), hexsha: objects[1]!.hexsha }));
    await store.writeObjects(
      objects.map(({ hexsha: id, type, size, data }) => ({ id, type, size, data, time: TIME + 1 })),
    );
    for (const object of objects) await assertStored(other, object);
    assert.deepEqual(await listed(other), objects.map(({ hexsha }) => [hexsha, TIME + 1]).sort());
  },
};
