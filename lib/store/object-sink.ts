import type { Eventually } from '../../streams/async/eventually.js';
import type { OperationOptions } from '../../streams/progress.js';
import type { ObjectHeader } from '../object/id.js';
import type { PendingPack } from '../pack/staging/pending-pack.js';

/** An object that has been checked and hashed, and that the store lacks. `data` is the sink's to keep. */
export interface SmallObject extends ObjectHeader {
  readonly binsha: Buffer;
  readonly data: Buffer;
}

/** An object whose id is known only once its content has gone by. */
export interface LargeObject extends ObjectHeader {
  readonly data?: undefined;
  /** Each chunk is lent until the next. If the size or the expected id turns out wrong, it throws instead of ending. */
  readonly chunks: AsyncIterable<Buffer>;
  /** Call after the last chunk: the id, or `undefined` if the store has the object and what was written can go. */
  finish(): Promise<Buffer | undefined>;
}

export type NewObject = SmallObject | LargeObject;

/** How a store takes objects in. Sizes, ids and skipping what is there have been seen to by `ObjectDBW`. */
export interface ObjectSink {
  /** @param replace Whether to overwrite any copy that is there, because it is damaged. */
  put(object: NewObject, replace: boolean): Eventually<void>;
  /** Stores a batch. Each id comes once. If `objects` throws, nothing is stored. */
  putMany(objects: AsyncIterable<NewObject>): Promise<void>;
  /** Larger blobs are better stored singly than in a pack, where the choice is ours. Default: no limit. */
  readonly maxPackedBlobSize?: number;
  /** Makes room for an incoming pack. Default: in the temporary folder. */
  stagePack?(): PendingPack;
  /** Takes a checked pack as it is. Default: its objects go to `putMany`. */
  adoptPack?(pending: PendingPack, whileKept?: () => Promise<void>, options?: OperationOptions): Promise<void>;
}

/** As git's `unpackLimit`: a smaller batch is not worth a pack of its own. */
export const MIN_PACKED = 100;
