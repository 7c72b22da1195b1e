import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gc, openRepository, type Repository, verify } from '../../lib/index.js';
import { commitFiles, initRepository } from '../support/git.js';
import { seededBytes, seededText } from '../support/random.js';
import { blob, idOf } from '../support/store-sample.js';
import { tempFolder } from '../support/temp.js';
import { assertHolds, copyIn, folderService, Place, storeBlob } from './support.js';

const OPTIONS = { largeBlobSize: 50_000, chunkSize: 20_000 };
const MEDIA = Buffer.concat([seededBytes('media', 40_000), seededText('text', 60_000)]);

const DAMAGE: Record<string, (file: string) => void> = {
  'a changed byte': (file) => {
    const bytes = fs.readFileSync(file);
    bytes[Math.floor(bytes.length * 0.9)]! ^= 1;
    fs.writeFileSync(file, bytes);
  },
  'a lost end': (file) => fs.truncateSync(file, Math.floor(fs.statSync(file).size / 2)),
  loss: (file) => fs.rmSync(file),
};
const FILES = { pack: /\.pack$/, index: /\.idx$/, list: /^lists/, chunk: /^chunks.*[^z]$/, 'compressed chunk': /\.z$/ };

describe('verify in a bucket', () => {
  let donor: Repository;
  let sound: Place;
  const folderOf = ({ location }: Place): string => location.slice('bucket:'.length);
  before(async () => {
    const folder = initRepository();
    commitFiles(folder, { media: MEDIA, text: seededText('small', 5000) });
    await copyIn(folder, (sound = new Place()), OPTIONS);
    donor = await openRepository(folder);
  });
  afterEach(Place.closeAll);
  after(() => donor.close());

  for (const [what, pattern] of Object.entries(FILES)) {
    it(`finds and repairs damage to the ${what}`, async () => {
      for (const [how, damage] of Object.entries(DAMAGE)) {
        const place = new Place(folderService, `bucket:${tempFolder()}`);
        fs.cpSync(folderOf(sound), folderOf(place), { recursive: true });
        const file = path.join(
          folderOf(place),
          (await place.keys()).find((key) => pattern.test(key))!,
        );
        damage(file);
        const repo = await place.open(OPTIONS);
        assert.ok(
          (await verify(repo, { crc: true })).faults.some((fault) => fault.file === file),
          how,
        );
        const { faults, repaired, objects, setAside } = await verify(repo, { repairFrom: donor });
        assert.deepEqual([faults, objects, setAside], [[], 4, []], how);
        assert.ok(
          repaired.some((fault) => fault.file === file),
          how,
        );
      }
    });
  }

  it('never serves a damaged chunk', async () => {
    const place = new Place();
    const hexsha = await storeBlob(await place.open(OPTIONS), MEDIA);
    DAMAGE['a changed byte']!(path.join(folderOf(place), (await place.keys('chunks/'))[0]!));
    await assert.rejects(assertHolds(place, hexsha, MEDIA), { code: 'ERR_CORRUPT_OBJECT', message: /match its hash/ });
  });

  it('saves the sound objects of a pack, and keeps the file if one is irreplaceable', async () => {
    const place = new Place();
    const repo = await place.open();
    await repo.objects.storeMany([blob('sound'), blob(seededBytes('only here', 5000))]);
    const file = path.join(folderOf(place), (await place.keys('packs/')).at(-1)!);
    DAMAGE['a changed byte']!(file);
    assert.deepEqual((await verify(repo, { repairFrom: donor })).setAside, [file]);
    await gc(await place.open({ sweepDelay: 0 }));
    assert.ok(fs.existsSync(file));
    await assertHolds(place, idOf('sha1', 'blob', 'sound'), 'sound');
  });
});
