import assert from 'node:assert/strict';
import { registerBucketScheme } from '../../lib/bucket/index.js';
import { copy, initRepository, verify } from '../../lib/index.js';
import { blob, collect } from '../support/contract/store-sample.js';
import { forgetBuckets, memoryBucket } from './memory-bucket.js';
import { forgetPlaces } from './memory-store.js';
import { commit, newRepository } from './support.js';

describe('a custom store with readObjects', () => {
  let repo, place, open, ids;
  beforeEach(async () => {
    ({ repo, place, open } = await newRepository());
    const contents = Array.from({ length: 40 }, (_, n) => `${n}`.repeat(n > 0 ? 100 : 70_000));
    await commit(repo, Object.fromEntries(contents.entries()));
    ids = (await repo.objects.storeMany(contents.map((content) => blob(content)))).map(({ hexsha }) => hexsha);
  });
  after(() => (forgetPlaces(), forgetBuckets()));

  it('is verified and packed without a call for each object', async () => {
    let calls = 0;
    const counted = await open((store) => ({ readObject: (...args) => (calls++, store.readObject(...args)) }));
    assert.deepEqual((await verify(counted)).faults, []);
    assert.equal(calls, 1);
    registerBucketScheme('packed', (url) => memoryBucket(url));
    const target = await initRepository('packed://copy');
    await copy(counted, target);
    assert.ok(calls < 10, `${calls} calls`);
    assert.deepEqual((await verify(target)).faults, []);
    await target.close();
  });

  it('gives each id its own answer, even if the batch fails', async () => {
    place.objects.get(ids[2]).data[0] ^= 1;
    const asked = [ids[0], 'nonsense', ids[1], '0'.repeat(40), ids[2], ids[1]];
    for (const it of [repo, await open(() => ({ readObjects: () => assert.fail('unplugged') }))]) {
      assert.deepEqual(
        (await collect(it.objects.readMany(asked))).map(({ error, data }) => error?.code ?? data.length),
        [70_000, 'ERR_BAD_NAME', 100, 'ERR_BAD_OBJECT', 'ERR_CORRUPT_OBJECT', 100],
      );
    }
  });

  it('shows no other caller an object that was read ahead, and then pruned', async () => {
    const reading = repo.objects.readMany(ids);
    await reading.next();
    place.objects.delete(ids[1]);
    assert.equal(await repo.objects.hasObject(ids[1]), false);
    await reading.return();
  });

  it('lets a generator choose each id by the last result', async () => {
    const queue = [ids.pop()];
    function* drain() {
      while (queue.length > 0) yield queue.pop();
    }
    for await (const { error } of repo.objects.infoMany(drain())) if (!error && ids.length > 0) queue.push(ids.pop());
    assert.deepEqual([ids, queue], [[], []]);
  });
});
