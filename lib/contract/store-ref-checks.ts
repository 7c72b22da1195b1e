import assert from 'node:assert/strict';
import type { Checks } from './check.js';
import {
  assertAbsent,
  assertStored,
  blob,
  MANY,
  refsOf,
  ROUNDS,
  type StoreFixture,
  swap,
  TIME,
  toWrite,
} from './store-fixture.js';

/** The rules of `Store` for refs and the version. A check of an optional method passes if the store lacks it. */
export const STORE_REF_CHECKS: Checks<StoreFixture> = {
  async 'a new store has version 0, and no refs'({ store }) {
    assert.deepEqual(await refsOf(store), { version: 0, refs: {} });
  },

  async 'writeRefs sets, replaces and removes refs'({ store }) {
    assert.equal(await swap(store, 0, { HEAD: 'a', 'refs/kept': 'b', 'refs/old': 'c' }), true);
    assert.equal(await swap(store, 1, { HEAD: 'd', 'refs/old': null, 'refs/never': null }), true);
    assert.deepEqual((await refsOf(store)).refs, { HEAD: 'd', 'refs/kept': 'b' });
  },

  async 'each write of refs adds 1 to the version, and nothing else does'({ store }) {
    await swap(store, 0, { HEAD: 'a' });
    await store.writeObject(toWrite(blob('object')));
    assert.equal((await refsOf(store)).version, 1);
    await swap(store, 1, { HEAD: 'a' });
    assert.equal((await refsOf(store)).version, 2);
  },

  async 'writeRefs changes nothing at another version'({ store }) {
    assert.equal(await swap(store, 1, { HEAD: 'early' }), false);
    await swap(store, 0, { HEAD: 'a' });
    for (const version of [0, 2]) assert.equal(await swap(store, version, { HEAD: null, 'refs/new': 'b' }), false);
    assert.equal(await swap(store, 0, {}), false);
    assert.deepEqual(await refsOf(store), { version: 1, refs: { HEAD: 'a' } });
  },

  async 'names and values are kept exactly'({ store }) {
    const names = ['a', 'A', '\u00e9', 'e\u0301', '😀', '😁', '\'"%_\\xe9$1', 'n'.repeat(1000)];
    const refs = Object.fromEntries(names.map((name) => [`refs/${name}`, `${name} `]));
    refs.config = '[remote "é"]\n\turl = \\\r\n'.repeat(5000);
    await swap(store, 0, refs);
    const { refs: read } = await refsOf(store);
    assert.deepEqual(Object.keys(read).sort(), Object.keys(refs).sort());
    for (const name in refs) assert.ok(read[name] === refs[name], `the value of ${name} has changed`);
  },

  async 'many refs are written and read in one call'({ store }) {
    await swap(store, 0, Object.fromEntries(Array.from({ length: MANY }, (_, n) => [`refs/tags/${n}`, `${n}`])));
    assert.equal(Object.keys((await refsOf(store)).refs).length, MANY);
  },

  async 'another connection sees refs at once'({ store, other }) {
    await refsOf(other);
    await swap(store, 0, { HEAD: 'a' });
    assert.deepEqual(await refsOf(other), { version: 1, refs: { HEAD: 'a' } });
  },

  async 'refs are left out only for the known version'({ store }) {
    await swap(store, 0, { HEAD: 'a' });
    assert.equal((await store.readRefs(1)).version, 1);
    const { version, refs = [] } = await store.readRefs(0);
    assert.deepEqual([version, Object.fromEntries(refs)], [1, { HEAD: 'a' }]);
  },

  async 'exactly one of several racing writers wins'({ store, other }) {
    for (let version = 0; version < ROUNDS; version++) {
      const wins = await Promise.all(
        [store, other, store, other].map((writer, n) => swap(writer, version, { HEAD: `${n}` })),
      );
      assert.deepEqual(wins.toSorted(), [false, false, false, true]);
      assert.deepEqual(await refsOf(store), { version: version + 1, refs: { HEAD: `${wins.indexOf(true)}` } });
    }
  },

  async 'a reader sees the refs and the version of one moment'({ store, other }) {
    const refsAt = (version: number): Record<string, string> =>
      Object.fromEntries(version === 0 ? [] : ['HEAD', 'refs/a', 'refs/z'].map((name) => [name, `${version}`]));
    for (let version = 0; version < 2 * ROUNDS; version++) {
      const early = refsOf(other);
      const writing = swap(store, version, refsAt(version + 1));
      const late = early.then(() => refsOf(other));
      for (const read of (await Promise.all([writing, early, late])).slice(1) as Awaited<typeof early>[]) {
        assert.deepEqual(read.refs, refsAt(read.version));
      }
    }
  },

  async 'deleteObjects deletes only the given objects, and adds 1 to the version'({ store, other }) {
    if (!store.deleteObjects) return;
    const [gone, kept] = [blob('gone'), blob('kept')];
    for (const object of [gone, kept]) await store.writeObject(toWrite(object));
    await swap(store, 0, { HEAD: 'a' });
    assert.equal(await store.deleteObjects(1, [gone.hexsha, blob('absent').hexsha], TIME + 1), true);
    await assertAbsent(other, gone);
    await assertStored(other, kept);
    assert.deepEqual(await refsOf(other), { version: 2, refs: { HEAD: 'a' } });
  },

  async 'deleteObjects spares an object that was written since'({ store }) {
    if (!store.deleteObjects) return;
    await store.writeObject(toWrite(blob('recent')));
    await swap(store, 0, { HEAD: 'a' });
    assert.equal(await store.deleteObjects(1, [blob('recent').hexsha], TIME), true);
    await assertStored(store, blob('recent'));
  },

  async 'deleteObjects deletes nothing at another version'({ store }) {
    if (!store.deleteObjects) return;
    const object = blob('kept');
    await store.writeObject(toWrite(object));
    await swap(store, 0, { HEAD: 'a' });
    for (const ids of [[], [object.hexsha]]) {
      for (const version of [0, 2]) assert.equal(await store.deleteObjects(version, ids, TIME + 1), false);
    }
    await assertStored(store, object);
    assert.equal((await refsOf(store)).version, 1);
  },

  async 'of a deletion and a write of refs that race, exactly one wins'({ store, other }) {
    if (!store.deleteObjects) return;
    const object = blob('contested');
    await swap(store, 0, { HEAD: 'a' });
    for (let version = 1; version <= ROUNDS; version++) {
      await store.writeObject(toWrite(object));
      const rivals = [
        () => store.deleteObjects!(version, [object.hexsha], TIME + 1),
        () => swap(other, version, { HEAD: 'b' }),
      ];
      // Each begins first in turn.
      const wins = await Promise.all((version % 2 ? rivals : rivals.toReversed()).map((rival) => rival()));
      assert.deepEqual(wins.toSorted(), [false, true]);
      await (wins[version % 2 ? 0 : 1] ? assertAbsent(other, object) : assertStored(other, object));
    }
  },
};
