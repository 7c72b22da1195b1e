import type { Span } from '../../../streams/bytes/bytes.js';
import { compareBytes } from '../../../streams/bytes/sort.js';
import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { MalformedData } from '../../../streams/errors.js';
import { ID_LENGTH, type ObjectFormat, type ObjectType } from '../id.js';
import { LinkScanner } from './link-scanner.js';

const BIT_OF: Readonly<Record<ObjectType, number>> = { commit: 1, tree: 2, blob: 4, tag: 8 };
const TYPE_BITS = 15;
/** In `named`: a commit whose parents are absent by design. */
const SHALLOW = 16;
const PREFIXES = 2 ** 16;
const MAX_GROWTH = 20;

/**
 * Which of a store's objects have been hashed, and which have been named by others. If all that was named has been
 * hashed, with the right type, then no walk can meet a gap, and none is needed. It is filled in whatever order hashing
 * takes, and lies in shared memory so that every thread can add to it.
 */
export interface ConnectivityTable {
  readonly format: ObjectFormat;
  /** Sorted, end to end. The columns below have a row for each. */
  readonly ids: Uint8Array;
  /** The first row for each value of an id's first two bytes, and then the number of rows. */
  readonly starts: Uint32Array;
  /** The bit of its type, once it has been hashed. */
  readonly found: Uint8Array;
  /** The bits of the types as which it was named. */
  readonly named: Uint8Array;
  /** One flag, set if an object did not parse, was too large to parse, or named one that is not listed. */
  readonly needsWalk: Uint8Array;
}

/** @param lists The ids, sorted and end to end, in any number of parts. */
export async function newConnectivityTable(
  format: ObjectFormat,
  lists: AsyncIterable<Buffer>,
  shallow: Iterable<string>,
): Promise<ConnectivityTable> {
  const shared = (length: number): Uint8Array => sharedColumn(Uint8Array, length);
  const idLength = ID_LENGTH[format];
  const ids = await joinShared(lists, idLength);
  const starts = sharedColumn(Uint32Array, PREFIXES + 1);
  for (let at = 0; at < ids.length; at += idLength) starts[prefixOf(ids, at) + 1]!++;
  for (let prefix = 0; prefix < PREFIXES; prefix++) starts[prefix + 1]! += starts[prefix]!;

  const count = ids.length / idLength;
  const census = { format, ids, starts, found: shared(count), named: shared(count), needsWalk: shared(1) };
  for (const hexsha of shallow) {
    const row = rowOf(census, Buffer.from(hexsha, 'hex'), 0, idLength);
    if (row >= 0) census.named[row] = SHALLOW;
  }
  return census;
}

async function joinShared(lists: AsyncIterable<Buffer>, idLength: number): Promise<Uint8Array> {
  let ids: Uint8Array = sharedColumn(Uint8Array, 0);
  let filled = 0;
  for await (const list of lists) {
    const needed = filled + list.length;
    if (needed > ids.length) {
      // Ids are evenly spread, so the last one tells how many will come. Pages that are never written take no memory.
      const growth = Math.min((1.25 * 256) / (list[list.length - idLength]! + 1), MAX_GROWTH);
      const earlier = ids.subarray(0, filled);
      (ids = sharedColumn(Uint8Array, Math.ceil(needed * growth))).set(earlier);
    }
    filled += list.copy(ids, filled);
  }
  return ids.subarray(0, filled);
}

/** Whether all that these ids reach is known to be sound. If not, only a walk can tell: the gap may be out of reach. */
export function isConnected(census: ConnectivityTable, tips: Iterable<string>): boolean {
  const { found, named, needsWalk, format } = census;
  for (const hexsha of tips) if (!found[rowOf(census, Buffer.from(hexsha, 'hex'), 0, ID_LENGTH[format])]) return false;
  return !needsWalk[0] && named.every((bits, row) => (bits & TYPE_BITS & ~found[row]!) === 0);
}

/** One thread's way of adding to a census. */
export class ConnectivityRecorder {
  readonly #census: ConnectivityTable;
  readonly #idLength: number;
  readonly #scanner: LinkScanner;

  constructor(census: ConnectivityTable) {
    const { format, named, needsWalk } = census;
    this.#census = census;
    this.#idLength = ID_LENGTH[format];
    this.#scanner = new LinkScanner(format, (bytes, start, type) => {
      const row = rowOf(census, bytes, start, this.#idLength);
      if (row < 0) needsWalk[0] = 1;
      else if (!(named[row]! & BIT_OF[type])) Atomics.or(named, row, BIT_OF[type]);
    });
  }

  /** Takes an object whose content hashed to the id at `start`. A large one comes without its content. */
  note(ids: Uint8Array, start: number, type: ObjectType, content: Span | undefined): void {
    const { found, named, needsWalk } = this.#census;
    const row = rowOf(this.#census, ids, start, this.#idLength);
    if (row < 0) return;
    try {
      if (content) this.#scanner.scan(type, content, !(named[row]! & SHALLOW));
      else if (type !== 'blob') needsWalk[0] = 1;
    } catch (error) {
      if (!(error instanceof MalformedData)) throw error;
      needsWalk[0] = 1;
    }
    found[row] = BIT_OF[type];
  }
}

function prefixOf(bytes: Uint8Array, start: number): number {
  return bytes[start]! * 256 + bytes[start + 1]!;
}

/** -1 if the id is not listed. */
function rowOf({ ids, starts }: ConnectivityTable, bytes: Uint8Array, start: number, idLength: number): number {
  const prefix = prefixOf(bytes, start);
  for (let low = starts[prefix]!, high = starts[prefix + 1]!; low < high;) {
    const middle = Math.floor((low + high) / 2);
    const order = compareBytes(ids, middle * idLength + 2, bytes, start + 2, idLength - 2);
    if (order === 0) return middle;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}
