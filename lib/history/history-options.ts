import { isBytes } from '../../streams/realms.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import type { GitLayout } from '../gitdir/discover.js';
import { AlreadyClosed, InvalidArgument, ODBError } from '../object/errors.js';
import type { ObjectId, ObjectType } from '../object/id.js';
import { idOf } from '../object/revision.js';

/** What history is read from: a `Repository`, or `{ objects }` for a bare store. */
export interface HistorySource {
  readonly objects: ObjectDBR;
  /** @internal Used to find the commit-graph. */
  readonly layout?: GitLayout | undefined;
  /** @internal The hex ids of the shallow boundary commits. */
  shallow?(): Promise<ReadonlySet<string>>;
}

/**
 * Everything reachable from `include` but not from `exclude`: git's `include --not exclude`. With a repository, each
 * may be a revision such as `main~2`.
 */
export interface HistoryRange {
  readonly include: Iterable<ObjectId>;
  readonly exclude?: Iterable<ObjectId> | undefined;
  /** Commits to treat as having no parents, in addition to the repository's shallow boundary. */
  readonly shallow?: Iterable<ObjectId> | undefined;
}

/** An object that a walk needed and could not use. */
export interface ObjectFault {
  readonly hexsha: string;
  /** The expected type; `undefined` for a tip. */
  readonly type: ObjectType | undefined;
  /** The first object found that refers to it; `undefined` for a tip. */
  readonly referrer: string | undefined;
  /** `BadObject` if it is missing, `WrongObjectType`, `CorruptObject`, `IOFailure` or `LimitExceeded`. */
  readonly error: ODBError;
}

export type FaultHandler = (fault: ObjectFault) => void;

/**
 * @internal Passes an error about one object to the handler. Throws it if there is no handler, or it is another kind of
 * error.
 */
export function reportFault(
  handler: FaultHandler | undefined,
  error: unknown,
  object: Omit<ObjectFault, 'error'>,
): void {
  if (!handler || !(error instanceof ODBError) || error instanceof AlreadyClosed) throw error;
  handler({ ...object, error });
}

/** @internal Validates a list of ids or revisions, and returns their ids in lower-case hex. */
export async function resolveAll(
  source: HistorySource,
  option: string,
  revisions: Iterable<ObjectId> | undefined,
): Promise<Set<string>> {
  if (typeof revisions !== 'object' || revisions === null || isBytes(revisions) || !(Symbol.iterator in revisions)) {
    throw new InvalidArgument(`${option} must be an iterable of ids or revisions, such as an array`);
  }
  const ids = new Set<string>();
  for (const revision of [...revisions]) ids.add(await idOf(source, revision));
  return ids;
}
