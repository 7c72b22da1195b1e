import assert from 'node:assert/strict';
import { SERVICES } from './services/services.js';
import { assertSound, Place, storeBlob } from './support.js';

const WRITERS = 3;
const WRITES = 15;

for (const service of SERVICES) {
  describe(`racing writers on ${service.name}`, function () {
    this.timeout(240_000);
    afterEach(Place.closeAll);

    it('make one repository, and lose no blob and no ref', async () => {
      const place = new Place(service);
      const write = async (writer: number): Promise<void> => {
        const repo = await place.open();
        for (let n = 0; n < WRITES; n++) {
          await repo.refs.update(`refs/tags/${writer}-${n}`, await storeBlob(repo, `${writer} ${n}`));
        }
      };
      await Promise.all(Array.from({ length: WRITERS }, (_, writer) => write(writer)));
      const { refs, packs } = await place.state();
      assert.deepEqual([refs.length - 1, packs.length], [WRITERS * WRITES, WRITERS * WRITES]);
      await assertSound(place);
    });
  });
}
