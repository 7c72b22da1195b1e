// The interface that ref backends implement for reading, and the types and helpers that they share.
import type { Identity } from '../object/codec/identity.js';
import { CorruptObject, IOFailure, LimitExceeded } from '../object/errors.js';

/** A ref that holds an id. */
export interface DirectRef {
  readonly name: string;
  readonly hexsha: string;
  /** The id that an annotated tag peels to; `null` if the object is known not to be a tag; absent if not recorded. */
  readonly peeled?: string | null | undefined;
  readonly target?: undefined;
}

/** A ref that holds the name of another. */
export interface SymbolicRef {
  readonly name: string;
  readonly target: string;
  readonly hexsha?: undefined;
}

export type StoredRef = DirectRef | SymbolicRef;

/** A listing's entry for a corrupt or unreadable ref, or for an unreadable file or folder that may contain refs. */
export interface BrokenRef {
  readonly name: string;
  readonly error: CorruptObject | IOFailure | LimitExceeded;
  /** Its name is not a valid ref name, so it is reported only to callers that pass `onBroken`. */
  readonly isIgnorable?: boolean;
}

export function badlyNamedRef(name: string): BrokenRef {
  return { name, error: new CorruptObject(`the ref '${name}'`, 0, 'git allows no such name') };
}

export interface ReflogEntry {
  /** In hex; `null` means that the ref did not exist, or was deleted. */
  readonly before: string | null;
  readonly after: string | null;
  readonly committer: Identity;
  readonly message: string;
}

/** A backend's refs as they are stored, for the duration of one operation. It may be a snapshot, or live. */
export interface RefView {
  read(name: string): StoredRef | undefined;
  /** The refs whose names begin with `prefix`, which begins with `refs/`, in the order of `compareRefNames`. */
  list(prefix: string): Iterable<StoredRef | BrokenRef>;
  /** Oldest first. A backend that keeps no reflogs omits this method, `logNames` and `loggedIds`. */
  readLog?(name: string): Iterable<ReflogEntry>;
  logNames?(): Iterable<string>;
  /** Every id in the reflogs of the view's own git folder, whatever their names. Ids may repeat. */
  loggedIds?(): Iterable<string | BrokenRef>;
  close?(): void;
}

/** What a view will be asked, for a backend that has to fetch it first, since a view's methods are synchronous. */
export interface ViewScope {
  /** This ref, and those that it leads through. */
  readonly name?: string;
  /** The refs that begin with this, and those that they lead through. */
  readonly prefix?: string;
  /** The reflog of this ref, or all of them. */
  readonly logs?: string | true;
}

/** Git reads at most five refs to resolve a name: four symbolic refs and the final one. */
const MAX_SYMREF_DEPTH = 4;

export interface Chain {
  /** The symbolic refs that were followed. */
  readonly symrefs: readonly string[];
  /** The final name, and its ref if that exists. */
  readonly name: string;
  readonly ref: DirectRef | undefined;
}

/** Follows symbolic refs from `start`, whose stored value is `first`. */
export function followChain(view: RefView, start: string, first: StoredRef | undefined): Chain {
  const symrefs: string[] = [];
  let [name, ref] = [start, first];
  while (ref?.target !== undefined) {
    if (symrefs.push(name) > MAX_SYMREF_DEPTH) {
      const count = symrefs.includes(ref.target) ? 'a loop of' : symrefs.length;
      throw new LimitExceeded(`${start} leads through ${count} symbolic refs`, MAX_SYMREF_DEPTH);
    }
    name = ref.target;
    ref = view.read(name);
  }
  return { symrefs, name, ref };
}

/**
 * Errors specific to one file. Others, such as EMFILE, say nothing about the file and would affect the next one too.
 */
const PER_FILE_ERROR_CODES = ['EACCES', 'EPERM', 'EIO', 'ELOOP', 'ENAMETOOLONG'];

/** Converts an error that is specific to `name` into a `BrokenRef`. Rethrows any other error. */
export function toBrokenRef(name: string, error: unknown): BrokenRef {
  const isUnreadable = error instanceof IOFailure && PER_FILE_ERROR_CODES.includes(error.systemCode ?? '');
  if (isUnreadable || error instanceof CorruptObject || error instanceof LimitExceeded) return { name, error };
  throw error;
}

/** Returns `null` for the all-zero id, which means "no ref" in reflogs and in the protocol. */
export function nullIfZero(hexsha: string): string | null {
  return /^0+$/.test(hexsha) ? null : hexsha;
}
