// An external merge sort: runs are sorted in memory and spilled, and then merged in one pass.
import { ascendingOrder, compareBytes, orderOfKeys } from '../bytes/sort.js';
import { RecycledColumns } from '../bytes/typed-arrays.js';
import { charge, fitsInMemory, freeTable } from './charges.js';
import { type Column, newColumn } from './column.js';
import type { MemoryBudget } from './memory-budget.js';
import { newRecords, PagedRecords, readRecord, type Records, writeRecord } from './records.js';

const MIN_RUN_LENGTH = 1024;
/** What `orderOfKeys` takes for each record. */
export const SORT_OVERHEAD = 14;
const RECORDS_PER_STEP = 8192;

export interface RecordSource {
  readonly count: number;
  readonly width: number;
  /** Records are ordered by this many leading bytes, 4 or more. Ties keep their order. */
  readonly keyLength: number;
  /** Called once for each row, in order. */
  write(row: number, target: Buffer, at: number): void;
}

/** Returns the records in sorted order. Yields periodically, so that the caller can pause. */
export function* sortRecords(budget: MemoryBudget | undefined, source: RecordSource): Generator<undefined, Records> {
  const { count, width, keyLength } = source;
  const room = budget?.isCeiling ? budget.options.pageCacheSize : Infinity;
  const runLength = Math.min(count, Math.max(MIN_RUN_LENGTH, Math.floor(room / (width + SORT_OVERHEAD))));
  const run = charge(budget, Buffer.allocUnsafeSlow(runLength * width), runLength * (width + SORT_OVERHEAD));
  const runs = count > runLength ? new PagedRecords(budget!, width) : newRecords(budget, width, count);
  const columns = count > runLength ? new RecycledColumns() : undefined;
  for (let first = 0; first < count; first += runLength) {
    const length = Math.min(runLength, count - first);
    for (let i = 0; i < length; i++) source.write(first + i, run, i * width);
    columns?.recycle();
    const order = orderOfKeys(run, length, width, keyLength, columns?.column);
    for (let i = 0; i < length; i++) writeRecord(runs, first + i, run, order[i]! * width);
    yield;
  }
  freeTable(run);
  if (count === runLength) return runs;
  const merged = yield* mergeRuns(runs, runLength, source, new PagedRecords(budget!, width));
  freeTable(runs);
  return merged;
}

/**
 * Like `ascendingOrder`, for a column of integers below 2^48.
 * @param sorted Receives the keys in that order.
 */
export function* orderOfColumn(
  budget: MemoryBudget | undefined,
  keys: Column,
  sorted?: Column,
): Generator<undefined, Column> {
  const count = keys.length;
  if (ArrayBuffer.isView(keys) && fitsInMemory(budget, count * SORT_OVERHEAD)) {
    const order = ascendingOrder(keys as Float64Array);
    if (sorted) for (let i = 0; i < count; i++) sorted[i] = keys[order[i]!]!;
    return charge(budget, order, order.byteLength);
  }
  const write = (row: number, target: Buffer, at: number): unknown =>
    target.writeUInt32BE(row, target.writeUIntBE(keys[row]!, at, 6));
  const records = yield* sortRecords(budget, { count, width: 10, keyLength: 6, write });
  const order = newColumn(budget, Uint32Array, count);
  for (let i = 0; i < count; i++) {
    if (i % RECORDS_PER_STEP === 0) yield;
    order[i] = numberAt(records, i, 6, 4);
    if (sorted) sorted[i] = numberAt(records, i, 0, 6);
  }
  freeTable(records);
  return order;
}

function* mergeRuns(
  runs: Records,
  runLength: number,
  { count, width, keyLength }: RecordSource,
  merged: Records,
): Generator<undefined, Records> {
  const nextRows = Array.from({ length: Math.ceil(count / runLength) }, (_, run) => run * runLength);
  /** The first unmerged record of each run. */
  const heads = Buffer.allocUnsafeSlow(nextRows.length * width);
  nextRows.forEach((row, run) => readRecord(runs, row, heads, run * width));
  const compare = (a: number, b: number): number =>
    compareBytes(heads, a * width, heads, b * width, keyLength) || a - b;
  // A sorted array is a valid binary heap.
  const heap = [...nextRows.keys()].sort(compare);
  for (let row = 0; row < count; row++) {
    if (row % RECORDS_PER_STEP === 0) yield;
    const run = heap[0]!;
    writeRecord(merged, row, heads, run * width);
    const next = ++nextRows[run]!;
    if (next < count && next % runLength !== 0) readRecord(runs, next, heads, run * width);
    else heap.copyWithin(0, -1).pop();
    siftDown(heap, compare);
  }
  return merged;
}

function siftDown(heap: number[], compare: (a: number, b: number) => number): void {
  for (let at = 0, child; (child = 2 * at + 1) < heap.length; at = child) {
    if (child + 1 < heap.length && compare(heap[child + 1]!, heap[child]!) < 0) child++;
    const parent = heap[at]!;
    if (compare(parent, heap[child]!) < 0) return;
    heap[at] = heap[child]!;
    heap[child] = parent;
  }
}

/** Reads a big-endian field of up to 6 bytes. */
export function numberAt(records: Records, row: number, field: number, length: number): number {
  const start = records.locate(row);
  return records.bytes.readUIntBE(start + field, length);
}
