import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openBucket } from '../../lib/bucket/index.js';
import { gc, openRepository } from '../../lib/index.js';
import { withClock } from '../support/clock.js';
import { blob } from '../support/contract/store-sample.js';
import { seededBytes } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { assertHolds, assertSound, beforePublishing, intercepting, Place, SMALL_CHUNKS, storeBlob } from './support.js';

const TAG = 'refs/tags/t';

describe('writing to a bucket', () => {
  let place: Place;
  beforeEach(() => (place = new Place()));
  afterEach(Place.closeAll);

  it('joins the objects that are stored at the same time into one pack', async () => {
    const repo = await place.open();
    const ids = await Promise.all(Array.from({ length: 50 }, (_, n) => storeBlob(repo, `object ${n}`)));
    assert.ok((await place.state()).packs.length <= 3);
    await assertHolds(place, ids[49]!, 'object 49');
  });

  it('keeps the write of a rival that gets in first', async () => {
    const [one, other] = [await place.open(), await place.open()];
    await beforePublishing(
      () => storeBlob(other, 'theirs'),
      () => storeBlob(one, 'ours'),
    );
    assert.equal(await (await place.open()).objects.size(), 2);
  });

  it('knows its own write when the answer is lost, or a repeat of it is refused', async () => {
    const [repo, other] = [await place.open(), await place.open()];
    const [a, b] = [await storeBlob(repo, 'a'), await storeBlob(repo, 'b')];
    const lose = (_: string, proceed: () => Promise<unknown>) => proceed().then(() => Promise.reject(new Error('cut')));
    await intercepting('putIf', lose, () => repo.refs.update(TAG, a, { expected: null }));

    let isFirst = true;
    const repeat = async (_: string, proceed: () => Promise<unknown>) => {
      if (!isFirst) return proceed();
      isFirst = false;
      await proceed();
      await other.refs.delete(TAG, { expected: b });
      return proceed();
    };
    await intercepting('putIf', repeat, () => repo.refs.update(TAG, b, { expected: a }));
    assert.equal(await repo.refs.read(TAG), undefined);
  });

  it('leaves only garbage, at whichever step a writer dies', async () => {
    const batch = [blob('small'), blob(seededBytes('large', 100_000))];
    const options = { ...SMALL_CHUNKS, chunkSize: 40_000 };
    await place.open();
    for (let allowed = 0, isDone = false; !isDone; allowed++) {
      const repo = await place.open(options);
      let left = allowed;
      const die = (key: string, proceed: () => Promise<unknown>) =>
        key === 'probe' || left-- > 0 ? proceed() : Promise.reject(new Error('dead'));
      await intercepting('put', die, () => intercepting('putIf', die, () => repo.objects.storeMany(batch))).then(
        () => (isDone = true),
        async (error: Error) => {
          assert.equal(error.message, 'dead');
          assert.equal((await gc(await place.open({ sweepDelay: 0 }))).objects, 0);
          assert.deepEqual(
            (await place.keys()).filter((key) => !key.startsWith('garbage/')),
            ['probe', 'state.json.gz'],
          );
        },
      );
    }
    assert.equal(await (await place.open()).objects.size(), 2);
    await assertSound(place);
  });

  it('breaks the lock of a writer that died in a folder', async () => {
    const repo = await place.open();
    const lock = path.join(place.location.slice('bucket:'.length), '.staging/state.json.gz.lock');
    fs.writeFileSync(path.join(lock, '0123456789abcdef'), 'never published');
    let skipped = 0;
    const hurry = (now: number) => now + (skipped += 100);
    await assertHolds(place, await withClock(performance, hurry, () => storeBlob(repo, 'after')), 'after');
    assert.ok(skipped >= 1000, 'it gave the holder a second');
  });

  it('reads from a service that ignores conditions, and refuses to write to it', async () => {
    const hexsha = await storeBlob(await place.open(), 'old');
    const keys = await place.keys();
    await intercepting(
      'putIf',
      () => Promise.resolve('taken'),
      async () => {
        const refusal = { code: 'ERR_UNSUPPORTED_OPERATION', message: /ignores conditional writes/ };
        const repo = await place.open();
        await assertHolds(place, hexsha, 'old');
        await assert.rejects(storeBlob(repo, 'new'), refusal);
        await assert.rejects(repo.refs.update(TAG, hexsha), refusal);
        await assert.rejects(new Place().open(), refusal);
      },
    );
    assert.deepEqual(await place.keys(), keys);
  });

  it('gives up on a service that refuses every condition', async () => {
    const repo = await place.open();
    const storing = intercepting(
      'putIf',
      () => Promise.resolve(undefined),
      () => storeBlob(repo, 'new'),
    );
    await assert.rejects(storing, { code: 'ERR_UNSUPPORTED_OPERATION', message: /refuses conditional writes/ });
  });
});

describe('opening a bucket', () => {
  afterEach(Place.closeAll);

  it('makes nothing unless it is asked to, and one repository when several ask at once', async () => {
    const folder = path.join(tempFolder(), 'new');
    await assert.rejects(openRepository(`bucket:${folder}`), { code: 'ERR_NOT_A_REPOSITORY' });
    assert.ok(!fs.existsSync(folder));
    const place = new Place(undefined, `bucket:${folder}`);
    const repos = await Promise.all(['a', 'b', 'c'].map((initialBranch) => place.open({ initialBranch })));
    assert.equal(new Set(await Promise.all(repos.map(({ refs }) => refs.readSymbolic('HEAD')))).size, 1);
    await assert.rejects(place.open({ objectFormat: 'sha256' }), { code: 'ERR_INVALID_ARGUMENT' });
  });

  it('does not begin afresh over the packs of a state that was lost', async () => {
    const place = new Place();
    await storeBlob(await place.open(), 'precious');
    await (await place.bucket()).delete('state.json.gz');
    await assert.rejects(place.open(), { code: 'ERR_CORRUPT_OBJECT', message: /missing, though packs\// });
  });

  it('refuses bad options, and bad locations without repeating them', async () => {
    for (const options of [
      { chunkSize: 5 },
      { chunkSize: 2 ** 30 },
      { concurrency: 0 },
      { timeout: NaN },
      { memory: 1 },
    ]) {
      const place = new Place();
      await assert.rejects(place.open(options), { code: 'ERR_INVALID_ARGUMENT' });
      assert.deepEqual(await place.keys(), []);
    }
    const locations = [
      's3://key:secret@b/p',
      's3://key:se/cret@b',
      'azure://c/p?sig=secret',
      's3://b/../secret',
      's3://',
      'bucket:',
      'secret',
    ];
    for (const location of locations) {
      await assert.rejects(
        openBucket(location),
        (error: Error & { code: string }) => error.code === 'ERR_INVALID_ARGUMENT' && !/cret/.test(error.message),
      );
    }
  });
});
