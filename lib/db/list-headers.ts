import type { HeaderCursor } from '../object/source.js';
import type { ObjectHeader } from '../object/types.js';
import type { Resources } from '../pack/resources.js';
import { listAll } from './listing.js';
import { isFaultOfCopy, type Lookup } from './lookup.js';
import { largestFirst, unlessFaulty } from './scan.js';

export interface ListedHeader extends ObjectHeader {
  readonly hexsha: string;
}

/** Every object in the order of ids. An id alone stands for one that the caller has to look up. */
export async function* listHeaders(
  lookup: Lookup,
  { idLength, memory }: Resources,
  maxHeld: number,
): AsyncGenerator<Iterable<ListedHeader | Buffer>, void> {
  const cursors: HeaderCursor[] = [];
  const releases: (() => void)[] = [];
  // The tables, at four bytes an object, take half of the memory: the cache of bases is not used meanwhile.
  let room = memory / 8;
  await lookup.catchUp();
  try {
    for (const { sweeper } of largestFirst(lookup, maxHeld)) {
      const release = sweeper?.headers && sweeper.count() <= room && unlessFaulty(() => sweeper.hold());
      if (!release) continue;
      room -= sweeper.count();
      releases.push(release);
      const cursor = await sweeper.headers!().catch(ignoreFaultOfCopy);
      if (cursor) cursors.push(cursor);
    }
    for await (const ids of listAll(lookup, idLength)) yield describe(ids, idLength, cursors);
  } finally {
    for (const release of releases) release();
  }
}

function* describe(ids: Buffer, idLength: number, cursors: readonly HeaderCursor[]): Generator<ListedHeader | Buffer> {
  const hex = ids.toString('hex');
  for (let at = 0; at < ids.length; at += idLength) {
    let header: ObjectHeader | undefined;
    for (let i = 0; !header && i < cursors.length; i++) header = cursors[i]!(ids, at);
    const hexsha = hex.slice(2 * at, 2 * (at + idLength));
    yield header ? { hexsha, type: header.type, size: header.size } : ids.subarray(at, at + idLength);
  }
}

function ignoreFaultOfCopy(error: unknown): undefined {
  if (isFaultOfCopy(error)) return undefined;
  throw error;
}
