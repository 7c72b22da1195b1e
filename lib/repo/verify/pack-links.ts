import { MalformedData } from '../../../streams/errors.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import type { ObjectType } from '../../object/id.js';
import { IdSet } from '../../object/id-set.js';
import { LinkScanner } from '../../object/links/link-scanner.js';

export interface Link {
  readonly binsha: Buffer;
  readonly type: ObjectType;
}

/**
 * Yields the objects that a pack's objects refer to, once for each type that they are referenced as.
 * @param shallow The hex ids of commits whose parents are ignored.
 */
export async function* linksOfPack(
  incoming: IncomingDB,
  shallow: ReadonlySet<string>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Link, void> {
  const idsByType = new Map<ObjectType, IdSet>();
  const scanner = new LinkScanner(incoming.objectFormat, (bytes, start, type) => {
    if (!idsByType.has(type))
      idsByType.set(type, new IdSet(incoming.resources.idLength, incoming.resources.memoryBudget));
    idsByType.get(type)!.add(bytes, start);
  });
  for await (const object of incoming.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
    const bytes = object.data ?? (await object.read());
    try {
      scanner.scan(object.type, { bytes, start: 0, size: bytes.length }, !shallow.has(object.hexsha));
    } catch (error) {
      if (!(error instanceof MalformedData)) throw error;
      throw locateError(error, incoming.pack.name, incoming.pack.offsetOf(object.binsha));
    }
  }
  for (const [type, ids] of idsByType) for (let row = 0; row < ids.count; row++) yield { binsha: ids.idAt(row), type };
}

/**
 * Throws unless each link's target exists with the right type, in the pack or the store. Returns whether the pack is
 * self-contained.
 */
export async function checkLinks(
  incoming: IncomingDB,
  links: AsyncIterable<Link>,
  store: ObjectDBR | undefined,
): Promise<boolean> {
  let isSelfContained = true;
  for await (const { binsha, type } of links) {
    const isInPack = incoming.pack.index.find(binsha) >= 0;
    isSelfContained &&= isInPack;
    // As in git, the empty tree always exists, even with only an empty pack.
    const db = isInPack ? incoming : (store ?? incoming);
    const actual = (await db.hasObject(binsha)) ? (await db.info(binsha)).type : undefined;
    if (actual === type) continue;
    const cause = `it names the ${type} ${binsha.toString('hex')}, which is ${actual ? `a ${actual}` : 'missing'}`;
    throw new CorruptObject(incoming.pack.name, 0, cause);
  }
  return isSelfContained;
}
