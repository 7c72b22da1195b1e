/** The rows below `count` that pass a test, in order. */
export function rowsWhere(count: number, test: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(count);
  let found = 0;
  for (let row = 0; row < count; row++) if (test(row)) rows[found++] = row;
  return found === count ? rows : rows.slice(0, found);
}

/** A stable sort, in linear time, by a whole number below `keyCount`. */
export function sortByKey(rows: Uint32Array, keyCount: number, keyOf: (row: number) => number): Uint32Array {
  const starts = new Uint32Array(keyCount + 1);
  for (let i = 0; i < rows.length; i++) starts[keyOf(rows[i]!) + 1]!++;
  for (let key = 1; key < keyCount; key++) starts[key]! += starts[key - 1]!;
  const sorted = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[starts[keyOf(rows[i]!)]!++] = rows[i]!;
  return sorted;
}
