import { run, then } from '../../../streams/async/eventually.js';
import { isOverdue, pace } from '../../../streams/async/pacing.js';
import { ascendingOrder } from '../../../streams/bytes/sort.js';
import { isPromise } from '../../../streams/realms.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { createHash } from '../../object/hash.js';
import type { OData, OStream } from '../../object/records.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { PackSource } from '../../store/pack-source.js';
import { singleSource } from '../../store/source-set.js';
import { ObjectDBR } from '../object-db-r.js';

/** Such as a `PendingPack` that has its index. */
interface IncomingFiles {
  readonly pack: { readonly path: string };
  readonly index: { readonly path: string } | undefined;
}

/** A pack in quarantine. It works within the budgets of the store that it is meant for. */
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

  /** Leaves the resources to their owner. */
  override close(): Promise<void> {
    this.lookup.markClosed();
    this.pack.close();
    return Promise.resolve();
  }
}

/** Lends a pack that is in no store yet. */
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

/** Throws if the store has other content under one of the pack's ids. A copy that cannot be read is no obstacle. */
export async function refuseCollisions(
  incoming: IncomingDB,
  store: ObjectDBR,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { index } = incoming.pack;
  const shared: number[] = [];
  await store.lookup.catchUp();
  for (let position = 0; position < index.count; position++) {
    const binsha = index.idAt(position);
    const has = run(
      store.lookup.findKnown(binsha, (source) => then(source.has(binsha), (found) => found || undefined)),
    );
    if (isPromise(has) ? await has : has) shared.push(position);
    if (isOverdue()) await pace(signal);
  }
  // In the order of the pack, neighbours share their bases.
  const offsets = Float64Array.from(shared, (position) => index.offsetAt(position));
  for (const row of ascendingOrder(offsets)) {
    const binsha = index.idAt(shared[row]!);
    if (!(await differs(incoming, store, binsha, signal))) continue;
    const cause = `the store has other content under the id ${binsha.toString('hex')}`;
    throw new CorruptObject(incoming.pack.name, offsets[row]!, cause);
  }
}

async function differs(
  incoming: ObjectDBR,
  store: ObjectDBR,
  binsha: Buffer,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  const ours = await incoming.readOrStream(binsha, signal);
  try {
    const theirs = await store.readOrStream(binsha, signal);
    if (ours.type !== theirs.type || ours.size !== theirs.size) return true;
    if (ours.data && theirs.data) return !ours.data.equals(theirs.data);
    return (await fingerprintOf(ours)) !== (await fingerprintOf(theirs));
  } catch (error) {
    if (error instanceof CorruptObject || error instanceof BadObject) return false;
    throw error;
  }
}

/** Unlike SHA-1, this hash has no known collisions. */
async function fingerprintOf(object: OData | OStream): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of object.data ? [object.data] : (object.stream as AsyncIterable<Buffer>)) hash.update(chunk);
  return hash.digest('hex');
}
