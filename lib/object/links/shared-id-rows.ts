import { compareBytes } from '../../../streams/bytes/sort.js';
import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';

/** Ids in a tree can be chosen to collide. With half the slots free, honest ids do not come near this. */
const MAX_PROBES = 256;
/** A thread that loses a race for a slot may waste a row. */
const SPARE_ROWS = 1024;
const SLOTS_PER_ROW = 2;

/** A hash table that gives each id a row when it is first seen. Several threads can add to it at once, with no lock. */
export interface SharedIdRows {
  /** Raw ids by row, concatenated. */
  readonly ids: Uint8Array;
  /** A row plus one, or zero where the slot is free. */
  readonly slots: Int32Array;
  /** One number: how many rows are taken. */
  readonly taken: Int32Array;
}

export function sizeOfSharedIdRows(count: number, idLength: number): number {
  return (count + SPARE_ROWS) * (idLength + SLOTS_PER_ROW * Int32Array.BYTES_PER_ELEMENT);
}

export function newSharedIdRows(count: number, idLength: number): SharedIdRows {
  const rows = count + SPARE_ROWS;
  return {
    ids: sharedColumn(Uint8Array, rows * idLength),
    slots: sharedColumn(Int32Array, rows * SLOTS_PER_ROW),
    taken: sharedColumn(Int32Array, 1),
  };
}

/** Returns the row of the id at `start`, adding it if it is new, or -1 if there is no room for it. */
export function findOrAdd(
  { ids, slots, taken }: SharedIdRows,
  bytes: Uint8Array,
  start: number,
  idLength: number,
): number {
  const key = ((bytes[start]! * 256 + bytes[start + 1]!) * 256 + bytes[start + 2]!) * 256 + bytes[start + 3]!;
  let newRow = -1;
  for (let probes = 0, slot = key % slots.length; probes < MAX_PROBES; probes++, slot = (slot + 1) % slots.length) {
    let row = Atomics.load(slots, slot) - 1;
    if (row < 0) {
      if (newRow < 0) {
        // Checked first too, so that the counter cannot wrap around.
        if (taken[0]! * idLength >= ids.length || (newRow = Atomics.add(taken, 0, 1)) * idLength >= ids.length) break;
        for (let at = 0; at < idLength; at++) ids[newRow * idLength + at] = bytes[start + at]!;
      }
      // The id is written before its slot, so no thread sees half of it.
      row = Atomics.compareExchange(slots, slot, 0, newRow + 1) - 1;
      if (row < 0) return newRow;
    }
    if (compareBytes(ids, row * idLength, bytes, start, idLength) === 0) return row;
  }
  return -1;
}
