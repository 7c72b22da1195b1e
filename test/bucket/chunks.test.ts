import assert from 'node:assert/strict';
import { collectStats, indexPack } from '../../lib/index.js';
import { commitFiles, gitBytes, initRepository, objectsOf } from '../support/git.js';
import { seededBytes, seededText } from '../support/random.js';
import { assertHolds, assertSound, copyIn, Place, SMALL_CHUNKS, storeBlob } from './support.js';

const MEDIA = seededBytes('media', 300_000);
const EDITED = Buffer.concat([MEDIA.subarray(0, 150_000), Buffer.from('an insert'), MEDIA.subarray(150_000)]);

describe('large blobs in a bucket', () => {
  let place: Place;
  beforeEach(() => (place = new Place()));
  afterEach(Place.closeAll);

  it('stores only the chunks that an edit touches, also from another process', async () => {
    await storeBlob(await place.open(SMALL_CHUNKS), MEDIA);
    const before = await place.keys('chunks/');
    const repo = await place.open(SMALL_CHUNKS);
    const edited = await storeBlob(repo, EDITED);
    assert.ok(before.length > 10);
    assert.equal((await place.keys('chunks/')).length, before.length + 1);
    await assertHolds(place, edited, EDITED);

    const figures = new Map((await collectStats(repo)).storage.map(({ key, value }) => [key, value]));
    assert.equal(figures.get('chunkBytes'), await place.bytesUnder('chunks/'));
    assert.equal(figures.get('savedByDeduplication'), MEDIA.length + EDITED.length - figures.get('chunkBytes')!);
  });

  it('stores once a chunk that a blob repeats', async () => {
    const zeros = Buffer.alloc(10 * 3 * SMALL_CHUNKS.chunkSize);
    await assertHolds(place, await storeBlob(await place.open(SMALL_CHUNKS), zeros), zeros);
    assert.equal((await place.keys('chunks/')).length, 1);
  });

  it('compresses text, and leaves media alone', async () => {
    const repo = await place.open(SMALL_CHUNKS);
    await storeBlob(repo, MEDIA);
    assert.equal(await place.bytesUnder('chunks/'), MEDIA.length);
    const text = seededText('text', 100_000);
    await assertHolds(place, await storeBlob(repo, text), text);
    assert.ok((await place.bytesUnder('chunks/')) < MEDIA.length + 0.7 * text.length);
  });

  it('serves a range from the list and the chunks that it touches', async () => {
    const hexsha = await storeBlob(await place.open(SMALL_CHUNKS), MEDIA);
    const { objects } = await place.open({ maxReadSize: 50_000 });
    const { requests } = objects.metrics();
    const range = await objects.stream(hexsha, { start: 200_000, end: 200_001 });
    assert.deepEqual(await range.read(), MEDIA.subarray(200_000, 200_001));
    assert.equal(objects.metrics().requests - requests, 2);
  });

  it('cuts the large blobs that arrive in a pack or by copy, even as deltas', async () => {
    const folder = initRepository();
    commitFiles(folder, { media: MEDIA, text: 'one', start: MEDIA.subarray(0, 99_999) });
    commitFiles(folder, { media: EDITED, text: 'two' });
    const pack = gitBytes(folder, ['pack-objects', '--all', '--stdout'], { input: '' });
    assert.ok(pack.length < 1.5 * MEDIA.length);
    await indexPack(pack, { store: (await place.open(SMALL_CHUNKS)).objects });
    const copied = new Place();
    await copyIn(folder, copied, SMALL_CHUNKS);

    for (const target of [place, copied]) {
      const { blobs, packs } = await target.state();
      assert.deepEqual(blobs.map(({ size }) => size).sort(), [MEDIA.length, EDITED.length]);
      assert.deepEqual(
        packs.map(({ count }) => count),
        [objectsOf(folder).length - 2],
      );
      await assertSound(target);
    }
  });
});
