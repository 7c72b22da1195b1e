import { ignoring, tolerate } from '../../../streams/tolerate.js';
import { FAULTS_OF_COPY } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import type { HeaderCursor } from '../../object/read-results.js';
import type { Resources } from '../../pack/resources.js';
import type { Lookup } from '../read/lookup.js';
import { listAll } from './list-ids.js';
import { largestFirst, SCANNER_FAULTS } from './scan.js';

/** One call makes the hex of many ids. A much longer string would live long enough to burden the old generation. */
const IDS_PER_STRING = 256;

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
    for (const { scanner } of largestFirst(lookup, maxHeld)) {
      const release = scanner?.headers && scanner.count() <= room && tolerate(SCANNER_FAULTS, () => scanner.pin());
      if (!release) continue;
      room -= scanner.count();
      releases.push(release);
      const cursor = await scanner.headers!().catch(ignoring(...FAULTS_OF_COPY));
      if (cursor) cursors.push(cursor);
    }
    for await (const ids of listAll(lookup, idLength)) yield describe(ids, idLength, cursors);
  } finally {
    for (const release of releases) release();
  }
}

function* describe(ids: Buffer, idLength: number, cursors: readonly HeaderCursor[]): Generator<ListedHeader | Buffer> {
  let hex = '';
  for (let at = 0, inHex = 0; at < ids.length; at += idLength) {
    if (inHex === hex.length) [hex, inHex] = [ids.toString('hex', at, at + IDS_PER_STRING * idLength), 0];
    let header: ObjectHeader | undefined;
    for (let i = 0; !header && i < cursors.length; i++) header = cursors[i]!(ids, at);
    const hexsha = hex.slice(inHex, (inHex += 2 * idLength));
    yield header ? { hexsha, type: header.type, size: header.size } : ids.subarray(at, at + idLength);
  }
}
