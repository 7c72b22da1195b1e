import assert from 'node:assert/strict';
import { gc, IStream, verify } from '../../lib/index.js';
import { later } from '../support/clock.js';
import { blob } from '../support/contract/store-sample.js';
import { forgetPlaces } from './memory-store.js';
import { commit, newRepository } from './support.js';

const HOUR = 3600_000;
const TOPIC = 'refs/heads/topic';
const prune = (repo, options) => gc(repo, { prune: true, gracePeriod: HOUR, ...options });

/** An override that runs `meanwhile` just before the store's `at`th call, of any method. */
const beforeCall = (at, meanwhile) => (store) => {
  let calls = 0;
  const wrap =
    (method) =>
    async (...args) => (calls++ === at && (await meanwhile()), method(...args));
  const names = ['readObject', 'readObjects', 'writeObjects', 'readRefs', 'writeRefs', 'deleteObjects'];
  return Object.fromEntries(names.map((name) => [name, wrap(store[name])]));
};

/** A repository with `main`, and an unreachable commit whose tree and blob are old. */
async function withGarbage() {
  const made = await newRepository();
  const { repo, place } = made;
  await commit(repo, { kept: 'kept' });
  const garbage = await commit(repo, { lost: 'lost' }, TOPIC);
  await repo.refs.delete(TOPIC);
  for (const object of place.objects.values()) object.time -= 2 * HOUR;
  return { ...made, garbage };
}

describe('gc on a custom store', () => {
  after(forgetPlaces);

  it('prunes what is unreachable and old, and only when asked', async () => {
    const { repo, place } = await withGarbage();
    await repo.objects.store(blob('recent'));
    const size = () => [...place.objects.values()].reduce((sum, object) => sum + object.size, 0);
    const before = { sizeBefore: size(), figures: [] };
    assert.deepEqual(await gc(repo), { objects: 7, pruned: 0, sizeAfter: size(), ...before });
    assert.deepEqual(await prune(repo, { dryRun: true }), { objects: 4, pruned: 3, ...before });
    assert.deepEqual(await prune(repo), { objects: 4, pruned: 3, sizeAfter: size(), ...before });
    assert.deepEqual([place.objects.size, (await verify(repo)).faults], [4, []]);
    assert.equal((await later(2 * HOUR, () => prune(repo))).pruned, 1);
  });

  it('keeps what a recent object reaches', async () => {
    const { repo, place, garbage } = await withGarbage();
    place.objects.get(garbage).time = Date.now();
    assert.equal((await prune(repo)).pruned, 0);
  });

  it('keeps an object that is stored again just before the deletion', async () => {
    const { repo, open } = await withGarbage();
    let id;
    const deleteObjects = (store) => async (version, ids, before) => {
      if (ids.length > 0) id = (await repo.objects.store(blob('lost'))).hexsha;
      return store.deleteObjects(version, ids, before);
    };
    assert.equal((await prune(await open((store) => ({ deleteObjects: deleteObjects(store) })))).pruned, 2);
    assert.equal(await repo.objects.hasObject(id), true);
  });

  it('does not prune a store that cannot delete, or that deletes at any version', async () => {
    const { place, open } = await withGarbage();
    const careless = (store) => ({ deleteObjects: (_, ...rest) => store.deleteObjects(place.version, ...rest) });
    for (const override of [() => ({ deleteObjects: undefined }), careless])
      await assert.rejects(prune(await open(override)), {
        code: 'ERR_UNSUPPORTED_OPERATION',
        message: /deleteObjects/,
      });
    assert.equal(place.objects.size, 6);
  });

  it('stops if the history is deepened meanwhile', async () => {
    const { repo, place, open } = await withGarbage();
    const head = await commit(repo, { second: 'second' });
    await repo.maintenance.updateShallow([head], []);
    const deleteObjects =
      (store) =>
      async (...args) => (await repo.maintenance.updateShallow([], [head]), store.deleteObjects(...args));
    await assert.rejects(prune(await open((store) => ({ deleteObjects: deleteObjects(store) }))), {
      code: 'ERR_REPOSITORY_BUSY',
    });
    assert.equal(place.objects.size, 9);
    await repo.maintenance.updateShallow([head], []);
    await prune(repo);
    await assert.rejects(repo.maintenance.updateShallow([], [head]), { code: 'ERR_BAD_OBJECT' });
  });

  it('does not take a pruned history for whole because ORIG_HEAD names it', async () => {
    const { repo, place, garbage } = await withGarbage();
    const { data } = place.objects.get(garbage);
    await repo.refs.update('ORIG_HEAD', garbage);
    assert.equal((await prune(repo)).pruned, 3);
    assert.equal(await revive(repo, data), 'refused');
  });

  /** As a push does: it stores a commit whose tree is there already, and then moves a ref. */
  async function revive(repo, data) {
    try {
      const { hexsha } = await repo.objects.store(new IStream('commit', data.length, data));
      await repo.refs.update(TOPIC, hexsha);
      return 'landed';
    } catch (error) {
      assert.equal(error.code, 'ERR_BAD_OBJECT');
      return 'refused';
    }
  }

  for (const interrupted of ['gc', 'writer']) {
    it(`breaks no ref, at whichever call of the ${interrupted} the other runs`, async () => {
      const outcomes = new Set();
      for (let at = 1; ; at++) {
        const { repo, place, open, garbage } = await withGarbage();
        const data = Buffer.concat([place.objects.get(garbage).data, Buffer.from('again\n')]);
        let outcome;
        const jobs = [prune, async (it) => (outcome = await revive(it, data))];
        const [first, second] = interrupted === 'gc' ? jobs : jobs.toReversed();
        let hasRun = false;
        await first(await open(beforeCall(at, () => ((hasRun = true), second(repo)))));
        if (!hasRun) break;
        outcomes.add(outcome);
        assert.equal((await repo.refs.read(TOPIC)) !== undefined, outcome === 'landed');
        assert.deepEqual([at, (await verify(repo)).faults], [at, []]);
      }
      assert.deepEqual([...outcomes].sort(), ['landed', 'refused']);
    });
  }
});
