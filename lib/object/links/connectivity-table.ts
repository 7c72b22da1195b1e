import type { Span } from '../../../streams/bytes/bytes.js';
import { compareBytes } from '../../../streams/bytes/sort.js';
import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { MalformedData } from '../../../streams/errors.js';
import { charge, fitsInMemory } from '../../../streams/memory/charges.js';
import type { MemoryBudget } from '../../../streams/memory/memory-budget.js';
import { ID_LENGTH, type ObjectFormat, type ObjectType } from '../id.js';
import { LinkScanner } from './link-scanner.js';
import { findOrAdd, newSharedIdRows, type SharedIdRows, sizeOfSharedIdRows } from './shared-id-rows.js';

const TYPE_BIT: Readonly<Record<ObjectType, number>> = { commit: 1, tree: 2, blob: 4, tag: 8 };
const TYPE_MASK = 15;
/** A flag in `referenced`: a shallow commit, whose parents are not expected to exist. */
const SHALLOW = 16;
const FANOUT_SIZE = 2 ** 16;
const MAX_GROWTH = 20;

interface ListedIds {
  /** Raw ids, sorted and concatenated. */
  readonly ids: Uint8Array;
  /** A fanout table: the first row for each two-byte id prefix, followed by the row count. */
  readonly fanout: Uint32Array;
}

/**
 * A connectivity check without a graph walk. It records which of a store's objects have been hashed, and which are
 * referenced by others. If every referenced object was hashed with the right type, nothing reachable is missing. It can
 * be filled in any order, and is in shared memory so that every thread can add to it.
 */
export interface ConnectivityTable {
  readonly format: ObjectFormat;
  /** Gives each id its row in `hashed` and `referenced`. */
  readonly rows: ListedIds | SharedIdRows;
  /** The object's `TYPE_BIT`, set once it has been hashed. */
  readonly hashed: Uint8Array;
  /** The `TYPE_BIT` of each type that the object is referenced as. */
  readonly referenced: Uint8Array;
  /** One flag, set if an object was malformed, was too large to parse, or references an id that has no row. */
  readonly needsWalk: Uint8Array;
}

/**
 * Returns no table if it would not fit in the budget. It is read at random, so a walk is faster than spilling it.
 * @param lists Raw ids, sorted and concatenated, in any number of parts. All of them are read in either case.
 */
export async function newConnectivityTable(
  format: ObjectFormat,
  lists: AsyncIterable<Buffer>,
  shallow: Iterable<string>,
  budget?: MemoryBudget,
): Promise<ConnectivityTable | undefined> {
  const idLength = ID_LENGTH[format];
  const ids = await concatShared(lists, idLength, budget);
  if (!ids) return undefined;
  const fanout = sharedColumn(Uint32Array, FANOUT_SIZE + 1);
  for (let at = 0; at < ids.length; at += idLength) fanout[prefixOf(ids, at) + 1]!++;
  for (let prefix = 0; prefix < FANOUT_SIZE; prefix++) fanout[prefix + 1]! += fanout[prefix]!;
  return charge(budget, tableOver({ ids, fanout }, format, shallow), ids.length + (2 * ids.length) / idLength);
}

/** For a pack of `count` objects whose ids are not known yet. Returns no table if it would not fit in the budget. */
export function newIncomingConnectivityTable(
  format: ObjectFormat,
  count: number,
  shallow: readonly string[],
  budget?: MemoryBudget,
): ConnectivityTable | undefined {
  const [rows, idLength] = [count + shallow.length, ID_LENGTH[format]];
  const size = sizeOfSharedIdRows(rows, idLength) + 2 * rows;
  if (!fitsInMemory(budget, size)) return undefined;
  return charge(budget, tableOver(newSharedIdRows(rows, idLength), format, shallow), size);
}

function tableOver(
  rows: ConnectivityTable['rows'],
  format: ObjectFormat,
  shallow: Iterable<string>,
): ConnectivityTable {
  const shared = (length: number): Uint8Array => sharedColumn(Uint8Array, length);
  const idLength = ID_LENGTH[format];
  const count = rows.ids.length / idLength;
  const table = { format, rows, hashed: shared(count), referenced: shared(count), needsWalk: shared(1) };
  for (const hexsha of shallow) {
    const row = rowOf(table, Buffer.from(hexsha, 'hex'), 0, idLength);
    if (row >= 0) table.referenced[row] = SHALLOW;
  }
  return table;
}

async function concatShared(
  lists: AsyncIterable<Buffer>,
  idLength: number,
  budget: MemoryBudget | undefined,
): Promise<Uint8Array | undefined> {
  let ids: Uint8Array | undefined = sharedColumn(Uint8Array, 0);
  let filled = 0;
  for await (const list of lists) {
    const needed = filled + list.length;
    if (!fitsInMemory(budget, needed + (2 * needed) / idLength)) ids = undefined;
    if (!ids) continue;
    if (needed > ids.length) {
      // Ids are uniformly distributed, so the last one predicts the total. Pages that are never written take no memory.
      const growth = Math.min((1.25 * 256) / (list[list.length - idLength]! + 1), MAX_GROWTH);
      const earlier: Uint8Array = ids.subarray(0, filled);
      (ids = sharedColumn(Uint8Array, Math.ceil(needed * growth))).set(earlier);
    }
    filled += list.copy(ids, filled);
  }
  return ids?.subarray(0, filled);
}

/**
 * Whether everything reachable from `tips` is known to be present and intact. If not, only a walk can tell, since the
 * missing or corrupt object may be unreachable.
 */
export function isConnected(table: ConnectivityTable, tips: Iterable<string>): boolean {
  const { hashed, referenced, needsWalk, format } = table;
  for (const hexsha of tips) if (!hashed[rowOf(table, Buffer.from(hexsha, 'hex'), 0, ID_LENGTH[format])]) return false;
  return !needsWalk[0] && referenced.every((bits, row) => (bits & TYPE_MASK & ~hashed[row]!) === 0);
}

/** Records objects and their links in a `ConnectivityTable`. Each thread has its own recorder. */
export class ConnectivityRecorder {
  readonly #table: ConnectivityTable;
  readonly #idLength: number;
  readonly #scanner: LinkScanner;

  constructor(table: ConnectivityTable) {
    const { format, referenced, needsWalk } = table;
    this.#table = table;
    this.#idLength = ID_LENGTH[format];
    this.#scanner = new LinkScanner(format, (bytes, start, type) => {
      const row = rowOf(table, bytes, start, this.#idLength);
      if (row < 0) needsWalk[0] = 1;
      else if (!(referenced[row]! & TYPE_BIT[type])) Atomics.or(referenced, row, TYPE_BIT[type]);
    });
  }

  /** Records an object whose content hashed to the id at `start`. `content` is `undefined` for a large object. */
  record(ids: Uint8Array, start: number, type: ObjectType, content: Span | undefined): void {
    const { hashed, referenced, needsWalk } = this.#table;
    const row = rowOf(this.#table, ids, start, this.#idLength);
    if (row < 0) return;
    try {
      if (content) this.#scanner.scan(type, content, !(referenced[row]! & SHALLOW));
      else if (type !== 'blob') needsWalk[0] = 1;
    } catch (error) {
      if (!(error instanceof MalformedData)) throw error;
      needsWalk[0] = 1;
    }
    hashed[row] = TYPE_BIT[type];
  }
}

function prefixOf(bytes: Uint8Array, start: number): number {
  return bytes[start]! * 256 + bytes[start + 1]!;
}

/** Returns the row of an id, or -1 if it is not in the table. */
function rowOf({ rows }: ConnectivityTable, bytes: Uint8Array, start: number, idLength: number): number {
  if ('slots' in rows) return findOrAdd(rows, bytes, start, idLength);
  const { ids, fanout } = rows;
  const prefix = prefixOf(bytes, start);
  for (let low = fanout[prefix]!, high = fanout[prefix + 1]!; low < high;) {
    const middle = Math.floor((low + high) / 2);
    const order = compareBytes(ids, middle * idLength + 2, bytes, start + 2, idLength - 2);
    if (order === 0) return middle;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}
