import { isBytes } from '../../streams/realms.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import type { GitLayout } from '../gitdir/discover.js';
import { AlreadyClosed, InvalidArgument, ODBError } from '../object/errors.js';
import { type ObjectId, type ObjectType, toBinsha } from '../object/id.js';

/** What history is read from: a `Repository`, or `{ objects }` for a bare store. */
export interface HistorySource {
  readonly objects: ObjectDBR;
  /** @internal Leads to the commit-graph. */
  readonly layout?: GitLayout | undefined;
  /** @internal The commits, in hex, at which the history of a shallow clone ends. */
  shallow?(): Promise<ReadonlySet<string>>;
}

/** What `include` reaches and `exclude` does not: git's `include --not exclude`. */
export interface HistoryRange {
  readonly include: Iterable<ObjectId>;
  readonly exclude?: Iterable<ObjectId> | undefined;
  /** Commits to treat as having no parents, besides those at which a shallow clone ends. */
  readonly shallow?: Iterable<ObjectId> | undefined;
}

/** An object that a walk needed and could not use. */
export interface ObjectFault {
  readonly hexsha: string;
  /** The type that it should have; `undefined` for a tip. */
  readonly type: ObjectType | undefined;
  /** The first object found that names it; `undefined` for a tip. */
  readonly referrer: string | undefined;
  /** `BadObject` if it is missing, `WrongObjectType`, `CorruptObject`, `IOFailure` or `LimitExceeded`. */
  readonly error: ODBError;
}

export type FaultHandler = (fault: ObjectFault) => void;

/** @internal Hands a fault of one object to the handler. Without a handler, or if the fault is wider, it throws. */
export function report(handler: FaultHandler | undefined, error: unknown, object: Omit<ObjectFault, 'error'>): void {
  if (!handler || !(error instanceof ODBError) || error instanceof AlreadyClosed) throw error;
  handler({ ...object, error });
}

/** @internal Validates a list of ids, and gives each once, in lower-case hex. */
export function hexIdsOf(db: ObjectDBR, option: string, ids: Iterable<ObjectId> | undefined): Set<string> {
  if (typeof ids !== 'object' || ids === null || isBytes(ids) || !(Symbol.iterator in ids)) {
    throw new InvalidArgument(`${option} must be an iterable of ids, such as an array`);
  }
  return new Set(Array.from(ids, (id) => toBinsha(id, db.objectFormat).toString('hex')));
}
