import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openRepository, type Repository, verify } from '../../lib/index.js';
import { commitFiles, initRepository } from '../support/git.js';
import { seededBytes, seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { copyIn, folderService, Place } from './support.js';

export const OPTIONS = { largeBlobSize: 50_000, chunkSize: 20_000 };
export const MEDIA = Buffer.concat([seededBytes('media', 40_000), seededText('text', 60_000)]);

export const DAMAGE: Record<string, (file: string) => void> = {
  'a changed byte': (file) => {
    const bytes = fs.readFileSync(file);
    bytes[Math.floor(bytes.length * 0.9)]! ^= 1;
    fs.writeFileSync(file, bytes);
  },
  'a lost end': (file) => fs.truncateSync(file, Math.floor(fs.statSync(file).size / 2)),
  loss: (file) => fs.rmSync(file),
};
const FILES = { pack: /\.pack$/, index: /\.idx$/, list: /^lists/, chunk: /^chunks.*[^z]$/, 'compressed chunk': /\.z$/ };

export const folderOf = ({ location }: Place): string => location.slice('bucket:'.length);

export function describeRepair(how: string): void {
  describe(`${how} in a bucket`, () => {
    let donor: Repository;
    let sound: Place;
    before(async () => {
      const folder = initRepository();
      commitFiles(folder, { media: MEDIA, text: seededText('small', 5000) });
      await copyIn(folder, (sound = new Place()), OPTIONS);
      donor = await openRepository(folder);
    });
    afterEach(Place.closeAll);
    after(() => donor.close());

    for (const [what, pattern] of Object.entries(FILES)) {
      it(`is found in the ${what}, and repaired`, async () => {
        const place = new Place(folderService, `bucket:${tempFolder()}`);
        fs.cpSync(folderOf(sound), folderOf(place), { recursive: true });
        const file = path.join(
          folderOf(place),
          (await place.keys()).find((key) => pattern.test(key))!,
        );
        DAMAGE[how]!(file);
        const repo = await place.open(OPTIONS);
        assert.ok((await verify(repo, { crc: true })).faults.some((fault) => fault.file === file));
        const { faults, repaired, objects, setAside } = await verify(repo, { repairFrom: donor });
        assert.deepEqual([faults, objects, setAside], [[], 4, []]);
        assert.ok(repaired.some((fault) => fault.file === file));
      });
    }
  });
}
