import { OBJECT_TYPES } from '../../object/id.js';
import { NO_ROW } from '../../object/id-set.js';
import { type PackPlan, rowsWhere, sortByKey } from './plan.js';

const UNSEEN = -1;
const ON_PATH = -2;

/** By kind, the place of a family in the pack: history first, as walks read it. Deltas on outside bases come last. */
const PLACES = [4, ...OBJECT_TYPES.map((type) => ['commit', 'tag', 'tree', 'blob'].indexOf(type))];

/**
 * Gives up the stored deltas that would pass the depth limit, or close a cycle: two packs may each hold one of a
 * pair as a delta against the other. Returns, for each object that is no delta, the longest chain that hangs from it.
 */
export function cutChains(plan: PackPlan, maxDepth: number): Uint16Array {
  const depths = new Int16Array(plan.count).fill(UNSEEN);
  const roots = new Uint32Array(plan.count);
  const heights = new Uint16Array(plan.count);
  const path: number[] = [];
  for (let start = 0; start < plan.count; start++) {
    for (let row = start; row !== NO_ROW && depths[row] === UNSEEN; row = plan.parentOf(row)) {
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
        if (parent !== NO_ROW) plan.forgetEntry(row);
        roots[row] = row;
        depths[row] = plan.bases[row] === NO_ROW ? 0 : 1;
      }
    }
  }
  return heights;
}

/** The rows in the order to write them: each object that has no base in the pack, then its deltas, depth first. */
export function familyOrder(plan: PackPlan): Uint32Array {
  const firstChildren = new Int32Array(plan.count).fill(NO_ROW);
  const nextSiblings = new Int32Array(plan.count).fill(NO_ROW);
  for (let row = plan.count - 1; row >= 0; row--) {
    const parent = plan.parentOf(row);
    if (parent === NO_ROW) continue;
    nextSiblings[row] = firstChildren[parent]!;
    firstChildren[parent] = row;
  }

  const order = new Uint32Array(plan.count);
  const roots = rowsWhere(plan.count, (row) => plan.parentOf(row) === NO_ROW);
  let placed = 0;
  for (const root of sortByKey(roots, PLACES.length, (row) => PLACES[plan.kinds[row]!]!)) {
    for (let row = root; row !== NO_ROW;) {
      order[placed++] = row;
      let next = firstChildren[row]!;
      for (; next === NO_ROW && row !== root; row = plan.parentOf(row)) next = nextSiblings[row]!;
      row = next;
    }
  }
  return order;
}
