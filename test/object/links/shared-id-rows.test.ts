import assert from 'node:assert/strict';
import { findOrAdd, newSharedIdRows } from '../../../lib/object/links/shared-id-rows.js';
import { seededBytes } from '../../support/random.js';

describe('findOrAdd', () => {
  it('gives each id one row, until none is left', () => {
    const rows = newSharedIdRows(3000, 20);
    const capacity = rows.ids.length / 20;
    const ids = Array.from({ length: capacity + 10 }, (_, n) => seededBytes(n, 20));
    const expected = ids.map((_, n) => (n < capacity ? n : -1));
    for (let round = 0; round < 2; round++)
      assert.deepEqual(
        ids.map((id) => findOrAdd(rows, id, 0, 20)),
        expected,
      );
  });

  it('gives up on ids that all want one slot, and still finds the earlier ones', () => {
    const rows = newSharedIdRows(3000, 20);
    const ids = Array.from({ length: 300 }, (_, n) => seededBytes(n, 20).fill(255, 0, 4));
    const found = ids.map((id) => findOrAdd(rows, id, 0, 20));
    assert.deepEqual([found[255], found[256], findOrAdd(rows, ids[7], 0, 20)], [255, -1, 7]);
  });
});
