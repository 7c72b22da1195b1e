import assert from 'node:assert/strict';
import { collect } from '../../support/contract/ref-fixture.js';
import { copy } from '../../support/delta.js';
import { writePack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { closingOpener, emptyRepository, streamed, TINY } from '../../support/store.js';

const BASE = seededText('base', 3000);

describe('an unusual pack', () => {
  const open = closingOpener();

  it('may have a chain of 20,000 deltas', async () => {
    const { folder, packs } = emptyRepository();
    const deltas = Array.from({ length: 20_000 }, (_, at) => ({ ofs: at, delta: [copy(0, 300), `${at}`] }));
    const { objects } = writePack(packs, [{ data: BASE }, ...deltas]);
    const { hexsha, data } = objects.at(-1);
    const db = await open(folder);
    assert.equal((await db.info(hexsha)).size, data.length);
    assert.equal((await db.storageInfo(hexsha)).deltaDepth, 20_000);
    assert.deepEqual((await db.read(hexsha)).data, data);
    assert.deepEqual(await streamed(await open(folder, TINY), hexsha), data);
    assert.equal((await collect(db.scan({ borrow: true }))).length, 20_001);
  });
});
