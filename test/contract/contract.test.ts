import assert from 'node:assert/strict';
import { bucketContract, storeContract } from '../../lib/contract/index.js';
import { forgetBuckets, memoryBucket } from '../custom/memory-bucket.js';
import { forgetPlaces, fullStore, placeOf, storeWith } from '../custom/memory-store.js';
import { BROKEN_BUCKETS, BROKEN_STORES } from './broken-stores.js';

const KINDS = [
  ['store', storeContract, storeWith, BROKEN_STORES],
  ['bucket', bucketContract, memoryBucket, BROKEN_BUCKETS],
];

// custom/stores.slow.ts runs the checks of a whole repository too.
for (const [kind, contract, connect, broken] of KINDS) {
  describe(`the contract of a ${kind}`, () => {
    const checksOf = (override) => contract((name) => connect(name, override));
    const rules = checksOf(() => ({})).filter(({ name }) => name.startsWith(`${kind}: `));
    afterEach(() => (forgetPlaces(), forgetBuckets()));

    for (const rule of rules) {
      it(`passes a correct one, and fails a broken one, on "${rule.name}"`, async () => {
        await rule.run();
        const override = broken[rule.name.slice(kind.length + 2)];
        assert.ok(override, 'each rule needs a store that breaks it');
        const check = checksOf(override).find(({ name }) => name === rule.name);
        await assert.rejects(check.run(), (error) => !(error instanceof TypeError));
      });
    }
  });
}

describe('a check of the contract', () => {
  it('asks no more of a store than the library does', async () => {
    const strict = (store) => ({
      readObject: (id, start, end) => (assert.ok(end - start <= 2 ** 20), store.readObject(id, start, end)),
      writeObjects: (objects) => (assert.ok(objects.length <= 500), store.writeObjects(objects)),
    });
    const checks = storeContract((name) => storeWith(name, strict));
    for (const { name, run } of checks) if (/^store: (a long listing|a write replaces)/.test(name)) await run();
  });

  it('closes its connections, whether it passes or fails', async () => {
    const names = [];
    const [passing] = storeContract((name) => (names.push(name), fullStore(name)));
    const failing = storeContract(
      (name) => (names.push(name), storeWith(name, () => ({ writeObjects: async () => {} }))),
    );
    await passing.run();
    await assert.rejects(failing.at(-1).run(), { code: 'ERR_IO_FAILURE' });
    assert.deepEqual(
      names.map((name) => placeOf(name).connections),
      [0, 0, 0],
    );
  });
});
