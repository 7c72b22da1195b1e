import assert from 'node:assert/strict';
import fs from 'node:fs';
import { bodyOf } from '../../../lib/bucket/services/bucket.js';
import { gc, indexPack } from '../../../lib/index.js';
import { later, nextMillisecond } from '../../support/clock.js';
import { refFixture } from '../../support/contract/ref-fixture.js';
import { idOf } from '../../support/contract/store-sample.js';
import { gitBytes } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { assertHolds, assertSound, beforePublishing, copyIn, intercepting, Place, storeBlob } from '../support.js';

const HOUR = 3600_000;
const OPTIONS = { largeBlobSize: 50_000, chunkSize: 20_000 };
const MEDIA = seededBytes('media', 60_000);
const MEDIA_ID = idOf('sha1', 'blob', MEDIA);
const NOW = { prune: true, gracePeriod: 0 };
const overtaken = { code: 'ERR_WRITE_OVERTAKEN' };

const hoursLater = (hours, work) => later(hours * HOUR, work);

describe('gc in a bucket', () => {
  let place: Place;
  const collect = async (options = {}, bucketOptions = {}) => {
    nextMillisecond();
    return gc(await place.open(bucketOptions), options);
  };
  /** Leaves the chunks of MEDIA unused, and not yet noticed by gc. */
  const orphanChunks = async () => {
    const repo = await place.open(OPTIONS);
    const dying = beforePublishing(
      () => Promise.reject(new Error('dead')),
      () => storeBlob(repo, MEDIA),
    );
    await assert.rejects(dying, /dead/);
  };
  beforeEach(() => (place = new Place()));
  afterEach(Place.closeAll);

  it('merges packs, and deletes the old ones a day later, with a reader going on throughout', async () => {
    const repo = await copyIn(refFixture().folder, place);
    const ids = [await storeBlob(repo, 'one'), await storeBlob(repo, 'two')];
    await (await place.bucket()).put('packs/notes.txt', bodyOf(Buffer.from('not ours')));
    const [reader, keys] = [await place.open(), await place.keys('packs/')];
    assert.equal((await collect({ dryRun: true })).objects, refFixture().objects.length + 2);
    assert.deepEqual(await place.keys('packs/'), keys);

    await collect();
    assert.equal((await place.state()).packs.length, 1);
    await hoursLater(23, collect);
    assert.equal((await place.keys('packs/')).length, keys.length + 3);
    assert.equal(String((await reader.objects.read(ids[0]!)).data), 'one');
    const { sizeAfter } = await hoursLater(25, collect);
    assert.equal(sizeAfter, (await place.bytesUnder('packs/')) - 'not ours'.length);
    assert.equal((await place.keys('packs/')).length, 4);
    assert.equal(String((await reader.objects.read(ids[1]!)).data), 'two');
    await assertSound(place);
  });

  it("neither restarts nor cuts short an object's grace period, which storing it again restarts", async () => {
    const repo = await copyIn(refFixture().folder, place, OPTIONS);
    const [old, again] = [await storeBlob(repo, 'old'), await storeBlob(repo, 'again')];
    await storeBlob(repo, MEDIA);
    const young = await hoursLater(10, () => storeBlob(repo, 'young'));
    await hoursLater(11, collect);
    await hoursLater(12, async () => [await storeBlob(await place.open(), 'again'), await storeBlob(repo, MEDIA)]);
    const present = async () => {
      const { objects } = await place.open();
      return Promise.all([old, young, again, MEDIA_ID].map((id) => objects.hasObject(id)));
    };
    const prune = { prune: true, gracePeriod: 5 * HOUR };
    assert.equal((await hoursLater(13, () => collect(prune))).pruned, 1);
    assert.deepEqual(await present(), [false, true, true, true]);
    await hoursLater(16, () => collect(prune));
    assert.deepEqual(await present(), [false, false, true, true]);
    assert.equal((await hoursLater(18, () => collect(prune))).objects, refFixture().objects.length);
    await assertSound(place);
  });

  it('deletes the chunks of a pruned blob, but none that another blob shares', async () => {
    const repo = await place.open(OPTIONS);
    const longer = Buffer.concat([MEDIA, seededBytes('more', 60_000)]);
    await repo.refs.update('refs/tags/kept', await storeBlob(repo, MEDIA));
    await storeBlob(repo, longer);
    assert.equal((await collect(NOW)).pruned, 1);
    assert.equal(await place.bytesUnder('chunks/'), MEDIA.length);
    await assertHolds(place, MEDIA_ID, MEDIA);
  });

  it('spares the old chunks that a writer is about to reuse', async () => {
    await orphanChunks();
    const [repo, chunks] = [await place.open(OPTIONS), await place.keys('chunks/')];
    await beforePublishing(collect, () => storeBlob(repo, MEDIA));
    await hoursLater(25, collect);
    assert.deepEqual(await place.keys('chunks/'), chunks);
    await assertHolds(place, MEDIA_ID, MEDIA);
  });

  it('spares them when the writer publishes just before gc does', async () => {
    await orphanChunks();
    const repo = await place.open(OPTIONS);
    await beforePublishing(
      () => storeBlob(repo, MEDIA),
      () => collect(NOW),
    );
    await assertHolds(place, MEDIA_ID, MEDIA);
  });

  it('fails a writer that has outlasted the delay, even while its doomed files are still there', async () => {
    const stalled = () =>
      intercepting(
        'delete',
        () => Promise.resolve(),
        () => collect(NOW),
      );
    for (const meanwhile of [stalled, () => collect(NOW)]) {
      const repo = await place.open(OPTIONS);
      await assert.rejects(
        beforePublishing(meanwhile, () => storeBlob(repo, MEDIA)),
        overtaken,
      );
      assert.deepEqual((await place.state()).blobs, []);
    }
  });

  it('lets a writer store doomed content again, however late the deletions come', async () => {
    await orphanChunks();
    const deletions: string[] = [];
    await intercepting(
      'delete',
      (key) => Promise.resolve(deletions.push(key)),
      () => collect(NOW),
    );
    await storeBlob(await place.open(OPTIONS), MEDIA);
    assert.ok(deletions.length > 2);
    for (const key of deletions) await (await place.bucket()).delete(key);
    await assertHolds(place, MEDIA_ID, MEDIA);
  });

  it('keeps what a ref comes to reach while it is pruning', async () => {
    const { folder, ids } = refFixture();
    const repo = await copyIn(folder, place);
    await repo.refs.update('refs/heads/main', ids.a);
    const { pruned } = await beforePublishing(
      () => repo.refs.update('refs/heads/back', ids.b),
      () => collect(NOW),
    );
    assert.equal(pruned, 3);
    await assertSound(place);
  });

  it('refuses a ref, and a pack, that may rely on what has just been pruned', async () => {
    const { folder, ids } = refFixture();
    const repo = await copyIn(folder, place);
    await repo.refs.update('refs/heads/main', ids.b);
    const moving = beforePublishing(
      () => collect(NOW),
      () => repo.refs.update('refs/heads/back', ids.c),
    );
    await assert.rejects(moving, { code: 'ERR_BAD_OBJECT' });

    await repo.refs.update('refs/heads/main', ids.a);
    const pack = gitBytes(folder, ['pack-objects', '--revs', '--stdout'], { input: `${ids.c}\n^${ids.b}\n` });
    await assert.rejects(
      indexPack(pack, { store: repo.objects, check: async () => void (await collect(NOW)) }),
      overtaken,
    );
    await assertSound(place);
  });

  it('clears away an unfinished upload, but not one that may be under way', async () => {
    await place.open();
    const staged = `${place.location.slice('bucket:'.length)}/.staging/0123456789abcdef`;
    fs.writeFileSync(staged, 'half a pack');
    await collect(NOW, { sweepDelay: 0 });
    assert.ok(fs.existsSync(staged));
    await hoursLater(25, collect);
    assert.ok(!fs.existsSync(staged));
  });

  it('gives way to another gc', async () => {
    const repo = await place.open();
    const ids = [await storeBlob(repo, 'one'), await storeBlob(repo, 'two')];
    await assert.rejects(
      beforePublishing(() => collect({}, { sweepDelay: 0 }), collect),
      overtaken,
    );
    await assertHolds(place, ids[0]!, 'one');
  });
});
