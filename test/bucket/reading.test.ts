import assert from 'node:assert/strict';
import fs from 'node:fs';
import { mapParallel } from '../../streams/async/parallel.js';
import { blob, collect, idOf } from '../support/contract/store-sample.js';
import { seededBytes } from '../support/random.js';
import { Place, storeBlob } from './support.js';

const MiB = 2 ** 20;

describe('reading packs in a bucket', () => {
  /** A pack of 6 MiB. */
  const contents = Array.from({ length: 300 }, (_, n) => seededBytes(n, 21_000));
  const ids = contents.map((content) => idOf('sha1', 'blob', content));
  let place: Place;
  before(async () => {
    const repo = await (place = new Place()).open();
    await repo.objects.storeMany(contents.map((content) => blob(content)));
    for (let n = 0; n < 5; n++) await storeBlob(repo, `later ${n}`);
  });
  afterEach(Place.closeAll);

  it('reads one object with a request each for the state, one index and one block', async () => {
    const { objects } = await place.open();
    assert.deepEqual((await objects.read(ids[150]!)).data, contents[150]);
    const { requests, bytesReceived, latencyP50, latencyP99, blockMisses } = objects.metrics();
    assert.deepEqual([requests, blockMisses], [3, 2]);
    assert.ok(bytesReceived < 0.3 * MiB);
    assert.ok(latencyP50 > 0 && latencyP99 >= latencyP50);
  });

  it('fetches each byte once, in ever longer stretches, for reads in any order', async () => {
    const { objects } = await place.open();
    assert.equal((await collect(objects.readMany(ids.toSorted()))).filter(({ data }) => data).length, ids.length);
    const { requests, bytesReceived, blockHits } = objects.metrics();
    assert.ok(requests <= 16, `${requests} requests`);
    assert.ok(bytesReceived <= (await place.bytesUnder()) && blockHits >= ids.length);
  });

  it('serves readers and a scan at once through a cache far smaller than the pack', async () => {
    const { objects } = await place.open({ cacheSize: MiB / 2, memory: MiB });
    const read = (id: string) => objects.read(id).then(({ data }) => idOf('sha1', 'blob', data));
    const some = ids.toSorted().slice(0, 60);
    const [hashes, scanned] = await Promise.all([mapParallel(some, 10, undefined, read), collect(objects.scan())]);
    assert.deepEqual([hashes, scanned.length], [some, ids.length + 5]);
    const { requests } = objects.metrics();
    await mapParallel(some, 1, undefined, read);
    assert.ok(objects.metrics().requests > requests + 30, 'the cache has kept more than its size');
  });

  it('sees what another process has written, with one request for each miss', async () => {
    const other = new Place();
    const [{ objects }, writer] = [await other.open(), await other.open()];
    const { requests } = objects.metrics();
    assert.equal(await objects.hasObject(idOf('sha1', 'blob', 'news')), false);
    assert.equal(objects.metrics().requests, requests + 1);
    assert.equal(await objects.hasObject(await storeBlob(writer, 'news')), true);
  });

  it('calls a lost pack damage, not absence, and recovers when it is back', async () => {
    const { objects } = await place.open();
    const file = `${place.location.slice('bucket:'.length)}/packs/${(await place.state()).packs.at(-1)!.token}.pack`;
    fs.renameSync(file, `${file}.away`);
    await assert.rejects(objects.read(ids[0]!), { code: 'ERR_CORRUPT_OBJECT', file });
    fs.renameSync(`${file}.away`, file);
    assert.deepEqual((await objects.read(ids[0]!)).data, contents[0]);
  });
});
