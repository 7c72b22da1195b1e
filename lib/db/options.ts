import type { RangeOptions } from '../../streams/bytes/range.js';
import type { Environment } from '../gitdir/environment.js';
import type { ObjectType } from '../object/id.js';
import type { ResourceOptions } from '../pack/resources.js';

export interface DatabaseOptions extends ResourceOptions {
  /** Rehash all content that is read, and refuse any that does not match its id. Default false. */
  readonly verify?: boolean | undefined;
  /** Look for new and deleted packs unasked. Without it, call `updateCache`. Default true. */
  readonly rescan?: boolean | undefined;
  /** Flush each loose object to disk before `store` resolves. Packs and refs always are. Default: as `core.fsync` says. */
  readonly fsync?: boolean | undefined;
  /** Git's variables, such as `GIT_DIR`: pass `process.env` in a hook. Default: none. */
  readonly env?: Environment | undefined;
}

export interface StreamOptions extends RangeOptions {
  readonly signal?: AbortSignal | undefined;
}

export interface ManyOptions {
  /** Whether answers come in the order of the ids. Default true. */
  readonly ordered?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface ReadManyOptions extends ManyOptions {
  /** Lends `data`, which the next object may overwrite. This saves allocating each. Default false. */
  readonly borrow?: boolean | undefined;
}

export interface ScanOptions {
  /** Default: all four. */
  readonly types?: Iterable<ObjectType> | undefined;
  /** Lends `data` and `binsha`, which the next object may overwrite. This saves a copy of each. Default false. */
  readonly borrow?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}
