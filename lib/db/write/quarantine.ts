import { type Eventually, run, then } from '../../../streams/async/eventually.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { ascendingOrder } from '../../../streams/bytes/sort.js';
import { isPromise } from '../../../streams/realms.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { createHash } from '../../object/hash.js';
import type { OData, OStream } from '../../object/records.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource } from '../../store/object-source.js';
import { PackSource } from '../../store/pack-source.js';
import { singleSource } from '../../store/source-set.js';
import { ObjectDBR } from '../object-db-r.js';

/** From here, a listing stands in for eight lookups or more. */
const MIN_COUNT_TO_LIST = 8 * 256;

/** The paths of a pack and its index, such as those of a `PendingPack` after `writeIndex`. */
interface IncomingFiles {
  readonly pack: { readonly path: string };
  readonly index: { readonly path: string } | undefined;
}

/** Reads a quarantined pack: one that is received but not yet in a store. Shares that store's `Resources`. */
export class IncomingDB extends ObjectDBR {
  readonly pack: IndexedPackReader;

  constructor(pending: IncomingFiles, resources: Resources) {
    const pack = new IndexedPackReader(pending.pack.path, resources, {
      isLocal: true,
      openPack: () => resources.open(pending.pack.path),
      openIndex: () => resources.open(pending.index!.path),
    });
    super(singleSource(new PackSource(pack)), resources, {});
    this.pack = pack;
  }

  /** Does not close the `Resources`, which belong to the store. */
  override close(): Promise<void> {
    this.lookup.markClosed();
    this.pack.close();
    return Promise.resolve();
  }
}

/** Opens a quarantined pack for the duration of `use`. */
export async function withIncoming<T>(
  files: IncomingFiles,
  resources: Resources,
  use: (incoming: IncomingDB) => Promise<T>,
): Promise<T> {
  const incoming = new IncomingDB(files, resources);
  try {
    return await use(incoming);
  } finally {
    await incoming.close();
  }
}

/**
 * The hash collision check: throws if the store has different content under one of the pack's ids. A stored copy that
 * is corrupt or gone is ignored.
 */
export async function refuseCollisions(
  incoming: IncomingDB,
  store: ObjectDBR,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { index } = incoming.pack;
  const alreadyStored: number[] = [];
  await store.lookup.refresh();
  const holds = index.count < MIN_COUNT_TO_LIST ? askSource : askListingFirst();
  for (let position = 0; position < index.count; position++) {
    const binsha = index.idAt(position);
    const has = run(store.lookup.findKnown(binsha, (source) => holds(source, binsha)));
    if (isPromise(has) ? await has : has) alreadyStored.push(position);
    if (shouldYield()) await pace(signal);
  }
  // Compare in pack order, where neighbouring entries share delta bases.
  const offsets = Float64Array.from(alreadyStored, (position) => index.offsetAt(position));
  for (const row of ascendingOrder(offsets)) {
    const binsha = index.idAt(alreadyStored[row]!);
    if (!(await differs(incoming, store, binsha, signal))) continue;
    const cause = `the store has other content under the id ${binsha.toString('hex')}`;
    throw new CorruptObject(incoming.pack.name, offsets[row]!, cause);
  }
}

function askSource(source: ObjectSource, binsha: Buffer): Eventually<true | undefined> {
  return then(source.has(binsha), (found) => found || undefined);
}

/** For ids in sorted order. A source with no index, such as loose objects, is listed once for each first byte. */
function askListingFirst(): typeof askSource {
  const listings = new Map<ObjectSource, { firstByte: number; ids: Buffer }>();
  return (source, binsha) => {
    if (source.scanner) return askSource(source, binsha);
    const [known, firstByte] = [listings.get(source), binsha[0]!];
    return then(known?.firstByte === firstByte ? known.ids : source.list(binsha.toString('hex', 0, 1)), (ids) => {
      if (known?.firstByte !== firstByte) listings.set(source, { firstByte, ids });
      return ids.includes(binsha) ? askSource(source, binsha) : undefined;
    });
  };
}

async function differs(
  incoming: ObjectDBR,
  store: ObjectDBR,
  binsha: Buffer,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  const incomingCopy = await incoming.readOrStream(binsha, signal);
  try {
    const storedCopy = await store.readOrStream(binsha, signal);
    if (incomingCopy.type !== storedCopy.type || incomingCopy.size !== storedCopy.size) return true;
    if (incomingCopy.data && storedCopy.data) return !incomingCopy.data.equals(storedCopy.data);
    return (await sha256Of(incomingCopy)) !== (await sha256Of(storedCopy));
  } catch (error) {
    if (error instanceof CorruptObject || error instanceof BadObject) return false;
    throw error;
  }
}

/** Unlike SHA-1, SHA-256 has no known collisions. */
async function sha256Of(object: OData | OStream): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of object.data ? [object.data] : (object.stream as AsyncIterable<Buffer>)) hash.update(chunk);
  return hash.digest('hex');
}
