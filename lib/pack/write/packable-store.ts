import type { Eventually } from '../../../streams/async/eventually.js';
import type { ObjectFormat, ObjectId } from '../../object/id.js';
import type { InvalidOInfo, InvalidOStream, OData, OInfo, OStream } from '../../object/records.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import type { Resources } from '../resources.js';

/** What the pack writer needs from a database. Every store implements it. */
export interface PackableStore {
  readonly objectFormat: ObjectFormat;
  stream(id: ObjectId, options?: { signal?: AbortSignal }): Promise<OStream>;
  infoMany(ids: Iterable<ObjectId>, options?: { signal?: AbortSignal }): AsyncIterable<OInfo | InvalidOInfo>;
  readMany(
    ids: Iterable<ObjectId>,
    options?: { signal?: AbortSignal },
  ): AsyncIterable<OData | OStream | InvalidOStream>;
  /** @internal */
  readVerified(binsha: Buffer, signal?: AbortSignal): Eventually<OData | OStream>;
  /** @internal */
  readManyVerified(
    ids: Iterable<ObjectId>,
    options: { signal?: AbortSignal; areIdsKnown: true },
  ): AsyncIterable<OData | OStream | InvalidOStream>;
  /** @internal */
  readonly resources: Resources;
  /** @internal */
  readonly verifies: boolean;
  /** @internal */
  findPacked(binsha: Buffer): { readonly pack: IndexedPackReader; readonly position: number } | undefined;
}
