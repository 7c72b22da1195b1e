import { ignoring, tolerate } from '../../../streams/tolerate.js';
import { STORED_COPY_ERRORS } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import type { HeaderCursor } from '../../object/read-results.js';
import type { Resources } from '../../pack/resources.js';
import type { Lookup } from '../read/lookup.js';
import { listAll } from './list-ids.js';
import { largestFirst, SCANNER_ERRORS } from './scan.js';

/** Ids are converted to hex in batches. A much longer string would survive into V8's old generation. */
const IDS_PER_STRING = 256;

export interface ListedHeader extends ObjectHeader {
  readonly hexsha: string;
}

/** Yields every object's header in id order, in batches. A bare id means that the caller has to look the object up. */
export async function* listHeaders(
  lookup: Lookup,
  { idLength, memory }: Resources,
  maxPinned: number,
): AsyncGenerator<Iterable<ListedHeader | Buffer>, void> {
  const cursors: HeaderCursor[] = [];
  const releases: (() => void)[] = [];
  // At four bytes per object, the tables may take half of the memory budget: the delta base cache is idle meanwhile.
  let remainingCapacity = memory / 8;
  await lookup.refresh();
  try {
    for (const { scanner } of largestFirst(lookup).slice(0, maxPinned)) {
      const release =
        scanner?.headers && scanner.count() <= remainingCapacity && tolerate(SCANNER_ERRORS, () => scanner.pin());
      if (!release) continue;
      remainingCapacity -= scanner.count();
      releases.push(release);
      const cursor = await scanner.headers!().catch(ignoring(...STORED_COPY_ERRORS));
      if (cursor) cursors.push(cursor);
    }
    for await (const ids of listAll(lookup, idLength)) yield describe(ids, idLength, cursors);
  } finally {
    for (const release of releases) release();
  }
}

function* describe(ids: Buffer, idLength: number, cursors: readonly HeaderCursor[]): Generator<ListedHeader | Buffer> {
  let hex = '';
  for (let at = 0, hexOffset = 0; at < ids.length; at += idLength) {
    if (hexOffset === hex.length) [hex, hexOffset] = [ids.toString('hex', at, at + IDS_PER_STRING * idLength), 0];
    let header: ObjectHeader | undefined;
    for (let i = 0; !header && i < cursors.length; i++) header = cursors[i]!(ids, at);
    const hexsha = hex.slice(hexOffset, (hexOffset += 2 * idLength));
    yield header ? { hexsha, type: header.type, size: header.size } : ids.subarray(at, at + idLength);
  }
}
