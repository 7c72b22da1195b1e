import type { Eventually } from '../../streams/async/eventually.js';
import type { OperationOptions } from '../../streams/progress.js';
import type { ObjectHeader } from '../object/id.js';
import type { PendingPack } from '../pack/staging/pending-pack.js';

/** Like git's `transfer.unpackLimit`: a batch of fewer objects is not worth a pack of its own. */
export const UNPACK_LIMIT = 100;

/** A validated, hashed object that the store lacks. The sink owns `data`. */
export interface SmallObject extends ObjectHeader {
  readonly binsha: Buffer;
  readonly data: Buffer;
}

/** A streamed object, whose id is known only after its last chunk. */
export interface LargeObject extends ObjectHeader {
  readonly data?: undefined;
  /** Each chunk is valid only until the next. Throws instead of ending if the size or the expected id is wrong. */
  readonly chunks: AsyncIterable<Buffer>;
  /** Call after the last chunk. Returns the id, or `undefined` if the store already has it: then discard the write. */
  finish(): Promise<Buffer | undefined>;
}

export type NewObject = SmallObject | LargeObject;

/** The write side of a store. `ObjectDBW` has already checked sizes and ids, and skipped existing objects. */
export interface ObjectSink {
  /** @param replace Overwrite any existing copy, because it is corrupt. */
  put(object: NewObject, replace: boolean, signal?: AbortSignal): Eventually<void>;
  /**
   * Stores a batch of distinct objects. If `objects` throws, nothing is stored. `signal` is for a sink that still
   * has much to do after the last object; `objects` throws on an abort before that.
   */
  putMany(objects: AsyncIterable<NewObject>, signal?: AbortSignal): Promise<void>;
  /** Makes stored objects survive a power cut. Not needed by a store whose next ref update does that. */
  sync?(ids: Iterable<Buffer>): Promise<void>;
  /** Larger blobs are stored individually, not in a pack, where there is a choice. Default: no limit. */
  readonly maxPackedBlobSize?: number;
  /** Creates the temporary file for an incoming pack. Default: in the temporary folder. */
  stagePack?(): PendingPack;
  /** Adds a verified pack to the store without unpacking it. Default: its objects go to `putMany`. */
  adoptPack?(pending: PendingPack, whileKept?: () => Promise<void>, options?: OperationOptions): Promise<void>;
}
