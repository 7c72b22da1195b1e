import assert from 'node:assert/strict';
import path from 'node:path';
import { GitDB } from '../../../lib/index.js';
import { buildDelta, copy } from '../../support/delta.js';
import { initRepository, writeObject } from '../../support/git.js';
import { writePack } from '../../support/pack-builder.js';

async function listed(folder, options) {
  await using db = await GitDB.open(folder, options);
  const lines = [];
  for await (const run of db.listHeaders()) {
    for (const item of run) lines.push(item.type ? `${item.hexsha} ${item.type} ${item.size}` : item.toString('hex'));
  }
  return lines;
}

const lineOf = ({ hexsha, type, data }) => `${hexsha} ${type} ${data.length}`;

describe('listing every header', () => {
  const chain = (name, type) =>
    Array.from({ length: 100 }, (_, n) =>
      n === 0 ? { type, data: name } : { [n % 3 ? 'ofs' : 'ref']: n - 1, delta: [copy(0, 2), Buffer.from(`${n}`)] },
    );

  for (const memory of [undefined, 4096]) {
    it(`merges packs, and leaves loose objects to the caller, with a budget of ${memory ?? 'the default'}`, async () => {
      const folder = initRepository({ bare: true });
      const packs = [chain('one', 'blob'), chain('two', 'tag'), chain('one', 'blob').slice(0, 9)];
      const objects = packs.flatMap((entries) => writePack(path.join(folder, 'objects/pack'), entries).objects);
      const expected = [...new Set(objects.map(lineOf)), writeObject(folder, 'blob', 'loose')].sort();
      assert.deepEqual(await listed(folder, { memory }), expected);
    });
  }

  it('leaves to the caller an entry that is damaged, or too large for its table', async () => {
    const folder = initRepository({ bare: true });
    const { objects } = writePack(path.join(folder, 'objects/pack'), [
      { data: 'sound' },
      { data: 'reserved', typeCode: 5 },
      { ofs: 0, delta: buildDelta(5, [copy(0, 5)], { resultSize: 2 ** 29 }) },
    ]);
    assert.deepEqual(await listed(folder), [lineOf(objects[0]), objects[1].hexsha, objects[2].hexsha].sort());
  });
});
