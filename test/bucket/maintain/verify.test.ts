import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gc, verify } from '../../../lib/index.js';
import { blob, idOf } from '../../support/contract/store-sample.js';
import { seededBytes } from '../../support/random.js';
import { DAMAGE, describeRepair, folderOf, MEDIA, OPTIONS } from '../damage.js';
import { assertHolds, Place, storeBlob } from '../support.js';

// folder.slow.ts has the other kinds.
describeRepair('a changed byte');

describe('a damaged bucket', () => {
  afterEach(Place.closeAll);

  it('never serves a damaged chunk', async () => {
    const place = new Place();
    const hexsha = await storeBlob(await place.open(OPTIONS), MEDIA);
    DAMAGE['a changed byte']!(path.join(folderOf(place), (await place.keys('chunks/'))[0]!));
    await assert.rejects(assertHolds(place, hexsha, MEDIA), { code: 'ERR_CORRUPT_OBJECT', message: /match its hash/ });
  });

  it('keeps the sound objects of a pack, and the file too if one is irreplaceable', async () => {
    const place = new Place();
    const repo = await place.open();
    await repo.objects.storeMany([blob('sound'), blob(seededBytes('only here', 5000))]);
    const file = path.join(folderOf(place), (await place.keys('packs/')).at(-1)!);
    DAMAGE['a changed byte']!(file);
    assert.deepEqual((await verify(repo, { repairFrom: await new Place().open() })).setAside, [file]);
    await gc(await place.open({ sweepDelay: 0 }));
    assert.ok(fs.existsSync(file));
    await assertHolds(place, idOf('sha1', 'blob', 'sound'), 'sound');
  });
});
