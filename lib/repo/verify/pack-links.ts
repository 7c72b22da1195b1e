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
 * The objects that a pack's own objects name, each once for each type that it is named as.
 * @param shallow The commits, in hex, whose parents do not count.
 */
export async function* linksOfPack(
  incoming: IncomingDB,
  shallow: ReadonlySet<string>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Link, void> {
  const named = new Map<ObjectType, IdSet>();
  const scanner = new LinkScanner(incoming.objectFormat, (bytes, start, type) => {
    if (!named.has(type)) named.set(type, new IdSet(incoming.resources.idLength));
    named.get(type)!.add(bytes, start);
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
  for (const [type, ids] of named) for (let row = 0; row < ids.count; row++) yield { binsha: ids.idAt(row), type };
}

/** Throws unless each link leads to an object of its type, in the pack or the store. Says whether the pack has them all. */
export async function checkLinks(
  incoming: IncomingDB,
  links: AsyncIterable<Link>,
  store: ObjectDBR | undefined,
): Promise<boolean> {
  let isSelfContained = true;
  for await (const { binsha, type } of links) {
    const isInside = incoming.pack.index.find(binsha) >= 0;
    isSelfContained &&= isInside;
    // Even an empty pack answers for the empty tree, as git does.
    const holder = isInside ? incoming : (store ?? incoming);
    const actual = (await holder.hasObject(binsha)) ? (await holder.info(binsha)).type : undefined;
    if (actual === type) continue;
    const cause = `it names the ${type} ${binsha.toString('hex')}, which is ${actual ? `a ${actual}` : 'missing'}`;
    throw new CorruptObject(incoming.pack.name, 0, cause);
  }
  return isSelfContained;
}
