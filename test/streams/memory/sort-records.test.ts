import assert from 'node:assert/strict';
import { runUnpaced } from '../../../streams/async/pacing.js';
import { indexInSorted, indexNearEnd } from '../../../streams/bytes/sort.js';
import { newColumn } from '../../../streams/memory/column.js';
import { orderOfColumn } from '../../../streams/memory/sort-records.js';
import { budgetOf } from './support.js';

describe('orderOfColumn', () => {
  // Runs have 1,024 records here.
  for (const count of [0, 1, 1024, 1025, 2048, 14_000]) {
    it(`sorts ${count} spilled keys, and keeps ties in their order`, async () => {
      const budget = budgetOf(0);
      const model = Array.from({ length: count }, (_, row) => ((row * 7919) % 601) * (row % 3 ? 1 : 2 ** 38));
      const [keys, sorted] = [newColumn(budget, Float64Array, count), newColumn(budget, Float64Array, count)];
      model.forEach((key, row) => (keys[row] = key));
      const expected = [...model.keys()].sort((a, b) => model[a] - model[b]);
      assert.deepEqual([...runUnpaced(orderOfColumn(budget, keys, sorted))], expected);
      assert.deepEqual(
        [...sorted],
        expected.map((row) => model[row]),
      );
      await budget.close();
    });
  }
});

describe('indexNearEnd', () => {
  it('finds what a binary search does', () => {
    const sorted = Array.from({ length: 50 }, (_, at) => 2 * at + 1);
    for (let count = 0; count <= sorted.length; count++) {
      for (let value = 0; value <= 100; value++) {
        assert.equal(indexNearEnd(sorted, value, count), indexInSorted(sorted, value, count));
      }
    }
  });
});
