import assert from 'node:assert/strict';
import fc from 'fast-check';
import { PackPlan } from '../../../lib/pack/write/plan.js';
import { breakDeltaChains, computeWriteOrder } from '../../../lib/pack/write/write-order.js';
import { Tables } from '../../../streams/memory/tables.js';

const tables = new Tables(undefined);

/** A plan in which each row is a stored delta against the row given, or whole for -1. */
function planOf(bases) {
  const plan = new PackPlan(tables.records(20, 0), bases.length, undefined, tables);
  plan.origins.fill(0);
  plan.bases.set(bases);
  return plan;
}

describe('delta families', () => {
  it('breaks a cycle between packs by giving up one delta', () => {
    const plan = planOf([1, 2, 0, 2]);
    breakDeltaChains(plan, 50, tables);
    assert.deepEqual([...plan.bases], [1, 2, -1, 2]);
    assert.deepEqual([...plan.origins], [0, 0, -1, 0]);
  });

  it('cuts a very long chain no more often than it must', () => {
    const plan = planOf(Array.from({ length: 51_000 }, (_, row) => (row < 50_999 ? row + 1 : -1)));
    breakDeltaChains(plan, 50, tables);
    assert.equal(plan.bases.filter((base) => base < 0).length, 1000);
  });

  it('turns any graph into trees within the limit, and orders each base before its deltas', () => {
    // Rows past the end stand for bases that the receiver has.
    const graphs = fc.array(fc.integer({ min: -1, max: 24 }), { minLength: 20, maxLength: 25 });
    fc.assert(
      fc.property(graphs, fc.integer({ min: 1, max: 6 }), (bases, limit) => {
        const plan = planOf(bases);
        const heights = breakDeltaChains(plan, limit, tables);
        const placed = new Map();
        for (const row of computeWriteOrder(plan)) {
          const base = plan.bases[row];
          const above = base < 0 ? { depth: -1, root: row } : base < bases.length ? placed.get(base) : { depth: 0 };
          assert.ok(above && above.depth < limit && !placed.has(row));
          assert.ok(above.root === undefined || heights[above.root] > above.depth);
          placed.set(row, { depth: above.depth + 1, root: above.root });
        }
        assert.equal(placed.size, bases.length);
      }),
    );
  });
});
