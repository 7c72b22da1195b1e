import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { gc, verify } from '../../lib/index.js';
import { withClock } from '../support/clock.js';
import { describeRefs } from '../support/contract/ref-fixture.js';
import { seededBytes, seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { assertHolds, folderService, Place, storeBlob } from './support.js';

/** Written by the first release, and never to be changed: a merged pack and a new one, a large blob, and garbage. */
const SAMPLE = new URL('sample-1', import.meta.url);
/** Its state file, once a remote has been added. */
const SAMPLE_CONFIG = new URL('sample-config-1', import.meta.url);
const LARGE = Buffer.concat([seededBytes('sample', 2000), seededText('sample', 1500)]);
const MAIN = '27a96653cfd6898b5f86cb4b7944b89b97624b6c';

describe('the format of a bucket', () => {
  let folder: string;
  let place: Place;
  beforeEach(() => {
    fs.cpSync(SAMPLE, (folder = tempFolder()), { recursive: true });
    place = new Place(folderService, `bucket:${folder}`);
  });
  afterEach(Place.closeAll);

  it('reads version 1', async () => {
    const repo = await place.open();
    const { objects, faults } = await verify(repo);
    assert.deepEqual([objects, faults], [9, []]);
    assert.deepEqual(await describeRefs(repo.refs.list()), [
      `${MAIN} refs/heads/main `,
      '9c51c8d72c51dc7b80f3f8799413ecb228be5d65 refs/tags/v1.0 ',
    ]);
    await assertHolds(place, await repo.resolve('v1.0:large'), LARGE);
    await assertHolds(place, await repo.resolve('HEAD:small'), 'two\n');
  });

  it("reads version 1's times and garbage", async () => {
    const written = (await place.state()).blobs[0]!.time;
    const now = written + 60_000;
    const repo = await place.open({ sweepDelay: now - written - 10_000 });
    const pruneUpTo = (time: number) =>
      withClock(
        Date,
        () => now,
        () => gc(repo, { prune: true, gracePeriod: now - time, dryRun: true }),
      );
    assert.equal((await pruneUpTo(written - 10_000)).pruned, 0);
    const { pruned, figures } = await pruneUpTo(written + 10_000);
    assert.deepEqual([pruned, figures.find(({ key }) => key === 'filesDeleted')!.value], [1, 4]);
  });

  it("reads version 1's config, and keeps it through other writes", async () => {
    fs.copyFileSync(SAMPLE_CONFIG, path.join(folder, 'state.json.gz'));
    await (await place.open()).refs.update('refs/heads/new', MAIN);
    const repo = await place.open();
    assert.deepEqual(
      repo.maintenance.config!().entries.map(({ key, value }) => [key, value]),
      [
        ['remote.origin.url', 'https://example.com/café.git'],
        ['remote.origin.fetch', '+refs/*:refs/*'],
        ['remote.origin.mirror', 'true'],
      ],
    );
    assert.deepEqual((await verify(repo)).faults, []);
  });

  it('cuts where version 1 did, so that new blobs share its chunks', async () => {
    const before = await place.keys('chunks/');
    await storeBlob(
      await place.open({ largeBlobSize: 2000, chunkSize: 1024 }),
      Buffer.concat([LARGE, Buffer.from('!')]),
    );
    assert.equal((await place.keys('chunks/')).length, before.length + 1);
  });

  it('refuses a later version, and a state that is damaged', async () => {
    const state = await place.state();
    const stateWith = (fields: object): Buffer => gzipSync(JSON.stringify({ ...state, ...fields }));
    const cases = [
      [stateWith({ version: 2 }), 'ERR_UNSUPPORTED_OPERATION', /format version 2/],
      [stateWith({ packs: [{ ...state.packs[0], token: '../elsewhere' }] }), 'ERR_CORRUPT_OBJECT', /"packs"/],
      [stateWith({ refs: [{ name: 'HEAD' }] }), 'ERR_CORRUPT_OBJECT', /"refs"/],
      [stateWith({}).subarray(0, -1), 'ERR_CORRUPT_OBJECT', /not gzipped JSON/],
      [gzipSync('null'), 'ERR_CORRUPT_OBJECT', /not a JSON object/],
    ] as const;
    for (const [bytes, code, message] of cases) {
      fs.writeFileSync(path.join(folder, 'state.json.gz'), bytes);
      await assert.rejects(place.open(), { code, message });
    }
  });
});
