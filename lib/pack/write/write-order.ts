import type { Column } from '../../../streams/memory/column.js';
import { Tables } from '../../../streams/memory/tables.js';
import { OBJECT_TYPES } from '../../object/id.js';
import { NO_ROW } from '../../object/id-set.js';
import type { PackPlan } from './plan.js';

const UNVISITED = -1;
const ON_PATH = -2;

/**
 * The order of delta families in the pack, by the kind of their root: commits, tags, trees, blobs, as history walks
 * read them. Deltas on external bases (kind 0) come last.
 */
const ORDER_BY_KIND = [4, ...OBJECT_TYPES.map((type) => ['commit', 'tag', 'tree', 'blob'].indexOf(type))];

/**
 * Cancels reuse of the deltas that would exceed the depth limit or form a cycle: two packs may each store one of a pair
 * as a delta against the other. Returns, for each non-delta object, the length of the longest chain based on it.
 */
export function breakDeltaChains(plan: PackPlan, maxDepth: number, tables: Tables): Column {
  const scratch = new Tables(tables.budget);
  const depths = scratch.column(Int16Array, plan.count).fill(UNVISITED);
  const roots = scratch.column(Uint32Array, plan.count);
  const heights = tables.column(Uint16Array, plan.count);
  const path: number[] = [];
  for (let start = 0; start < plan.count; start++) {
    for (let row = start; row !== NO_ROW && depths[row] === UNVISITED; row = plan.parentOf(row)) {
      depths[row] = ON_PATH;
      path.push(row);
    }
    for (let row = path.pop(); row !== undefined; row = path.pop()) {
      const parent = plan.parentOf(row);
      if (parent !== NO_ROW && depths[parent] !== ON_PATH && depths[parent]! < maxDepth) {
        const root = (roots[row] = roots[parent]!);
        depths[row] = depths[parent]! + 1;
        heights[root] = Math.max(heights[root]!, depths[row]!);
      } else {
        if (parent !== NO_ROW) plan.cancelReuse(row);
        roots[row] = row;
        depths[row] = plan.bases[row] === NO_ROW ? 0 : 1;
      }
    }
  }
  scratch.free();
  return heights;
}

/** Returns the rows in write order: each object with no base in the pack, then its delta family, depth first. */
export function computeWriteOrder(plan: PackPlan): Column {
  const scratch = new Tables(plan.tables.budget);
  const firstChildren = scratch.column(Int32Array, plan.count).fill(NO_ROW);
  const nextSiblings = scratch.column(Int32Array, plan.count).fill(NO_ROW);
  for (let row = plan.count - 1; row >= 0; row--) {
    const parent = plan.parentOf(row);
    if (parent === NO_ROW) continue;
    nextSiblings[row] = firstChildren[parent]!;
    firstChildren[parent] = row;
  }

  const order = plan.tables.column(Uint32Array, plan.count);
  const roots = scratch.rowsWhere(plan.count, (row) => plan.parentOf(row) === NO_ROW);
  let count = 0;
  for (const root of scratch.sortByKey(roots, ORDER_BY_KIND.length, (row) => ORDER_BY_KIND[plan.kinds[row]!]!)) {
    for (let row = root; row !== NO_ROW;) {
      order[count++] = row;
      let next = firstChildren[row]!;
      for (; next === NO_ROW && row !== root; row = plan.parentOf(row)) next = nextSiblings[row]!;
      row = next;
    }
  }
  scratch.free();
  return order;
}
