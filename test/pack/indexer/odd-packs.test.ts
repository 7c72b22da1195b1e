import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { indexPack, MemoryDB } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { flip, overwrite, writeLoose } from '../../support/maintenance.js';
import { buildPack, idOf } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { loosePath } from '../../support/store.js';
import { entriesOf } from '../write/support.js';
import { BASE, edit, emptyRepository, savePack, takeIn } from './support.js';

/** The ids in the pack as the store keeps it. `git verify-pack` refuses one that has an object twice. */
async function idsTaken(repository, pack, memory) {
  const { file } = await takeIn(repository, pack, {}, { memory });
  return entriesOf(repository, file)
    .map(({ id }) => id)
    .sort();
}

describe('indexPack takes', () => {
  const base = idOf('blob', BASE.data);
  const chain = buildPack([
    { ref: 1, delta: edit('a') },
    { ref: BASE, delta: edit('b') },
  ]);
  const [a, b] = chain.objects;

  it('a thin pack that builds a base which the store has too', async () => {
    const repository = emptyRepository();
    for (const { data } of [BASE, b]) writeLoose(repository, 'blob', data);
    assert.deepEqual(await idsTaken(repository, chain.pack), [a.hexsha, b.hexsha, base].sort());
  });

  it('a thin pack whose deltas form a cycle that the store breaks', async () => {
    const repository = emptyRepository();
    writeLoose(repository, 'blob', BASE.data);
    const { pack } = buildPack([
      { ref: BASE, delta: edit('b') },
      { ref: 0, delta: [BASE.data] },
    ]);
    assert.deepEqual(await idsTaken(repository, pack), [b.hexsha, base].sort());
  });

  it('a pack that has a base twice, and stores each object once', async () => {
    for (const [entries, ids] of [
      [
        [BASE, BASE, { ref: 0, delta: edit('b') }],
        [base, b.hexsha],
      ],
      [[{ ref: 1, delta: [copy(0, 500)] }, BASE], [base]],
    ]) {
      const { pack, checksum } = buildPack(entries);
      assert.deepEqual(await idsTaken(emptyRepository(), pack), ids.sort());
      assert.equal((await indexPack(pack, { store: new MemoryDB() })).objects, ids.length);
      assert.equal((await indexPack(savePack(pack))).checksum, checksum.toString('hex'));
    }
  });

  for (const memory of [undefined, 4096]) {
    const size = memory ? 'large' : 'small';
    it(`a thin pack whose ${size} base is damaged in one place and sound in another`, async () => {
      const [repository, alternate] = [emptyRepository(), emptyRepository()];
      writeLoose(repository, 'blob', seededText('other', 500), { as: base });
      writeLoose(alternate, 'blob', BASE.data);
      overwrite(path.join(repository, 'objects/info/alternates'), `${alternate}/objects\n`);
      assert.deepEqual(await idsTaken(repository, chain.pack, memory), [a.hexsha, b.hexsha, base].sort());
    });

    it(`a thin pack that builds a ${size} base of which the store has a damaged copy`, async () => {
      const repository = emptyRepository();
      for (const { data } of [BASE, b]) writeLoose(repository, 'blob', data);
      flip(loosePath(repository, b.hexsha), -1);
      assert.deepEqual(await idsTaken(repository, chain.pack, memory), [a.hexsha, b.hexsha, base].sort());
      assert.equal(fs.readdirSync(path.join(repository, 'objects/pack')).length, 2);
    });
  }
});
