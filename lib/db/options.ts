import type { RangeOptions } from '../../streams/bytes/range.js';
import type { Environment } from '../gitdir/environment.js';
import type { ObjectType } from '../object/id.js';
import type { ResourceOptions } from '../pack/resources.js';

export interface DatabaseOptions extends ResourceOptions {
  /** Rehash all content that is read, and refuse any that does not match its id. Default false. */
  readonly verify?: boolean | undefined;
  /** Rescan for new and deleted packs automatically. If false, call `updateCache`. Default true. */
  readonly rescan?: boolean | undefined;
  /** Fsync each loose object before `store` resolves. Packs and refs always are. Default: follows `core.fsync`. */
  readonly fsync?: boolean | undefined;
  /** Git's environment variables, such as `GIT_DIR`. In a hook, pass `process.env`. Default: none. */
  readonly env?: Environment | undefined;
}

export interface StreamOptions extends RangeOptions {
  readonly signal?: AbortSignal | undefined;
}

export interface ManyOptions {
  /** Whether results are yielded in the order of the ids. Default true. */
  readonly ordered?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
  /** @internal No id depends on an earlier result, so ids may be taken early, even from a generator. */
  readonly areIdsKnown?: boolean;
}

export interface ReadManyOptions extends ManyOptions {
  /** Reuse one buffer for `data`, which is then valid only until the next object. Saves allocations. Default false. */
  readonly borrow?: boolean | undefined;
  /** @internal The objects seldom share a delta base, like the files of one tree, and the caller is slow to use each. */
  readonly areUnrelated?: boolean;
}

export interface ScanOptions {
  /** Default: all four. */
  readonly types?: Iterable<ObjectType> | undefined;
  /** Skip copying `data` and `binsha`, which are then valid only until the next object. Default false. */
  readonly borrow?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}
