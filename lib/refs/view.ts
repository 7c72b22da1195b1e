import type { Identity } from '../object/codec/identity.js';
import { CorruptObject, IOFailure, LimitExceeded } from '../object/errors.js';

/** A ref that holds an id. */
export interface DirectRef {
  readonly name: string;
  readonly hexsha: string;
  /** What an annotated tag leads to; `null` if the object is known to be no tag; absent if that is not recorded. */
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

/** Stands in a listing for a ref that is damaged or unreadable, or for a file or folder that may hide refs. */
export interface BrokenRef {
  readonly name: string;
  readonly error: CorruptObject | IOFailure | LimitExceeded;
  /** It is no ref that anyone could ask for, so only a caller that asks about broken refs hears of it. */
  readonly isStray?: boolean;
}

export function illNamed(name: string): BrokenRef {
  return { name, error: new CorruptObject(`the ref '${name}'`, 0, 'git allows no such name') };
}

export interface ReflogEntry {
  /** In hex; `null` stands for no ref. */
  readonly before: string | null;
  readonly after: string | null;
  readonly committer: Identity;
  readonly message: string;
}

/** A backend's refs as they are stored, for the length of one operation. It may be a snapshot, or live. */
export interface RefView {
  read(name: string): StoredRef | undefined;
  /** The refs whose names begin with `prefix`, which begins with `refs/`, in the order of `compareRefNames`. */
  list(prefix: string): Iterable<StoredRef | BrokenRef>;
  /** Oldest first. A backend that keeps no reflogs leaves out this, `logNames` and `loggedIds`. */
  readLog?(name: string): Iterable<ReflogEntry>;
  logNames?(): Iterable<string>;
  /** Every id in the reflogs of the view's own git folder, whatever their names. Ids may repeat. */
  loggedIds?(): Iterable<string | BrokenRef>;
  close?(): void;
}

/** Git reads five refs at most on the way to an id. */
const MAX_SYMBOLIC_LINKS = 4;

export interface Chain {
  /** The symbolic refs on the way. */
  readonly links: readonly string[];
  /** The name at the end, and its ref if there is one. */
  readonly name: string;
  readonly ref: DirectRef | undefined;
}

/** Follows symbolic refs from `start`, whose stored value is `first`. */
export function followChain(view: RefView, start: string, first: StoredRef | undefined): Chain {
  const links: string[] = [];
  let [name, ref] = [start, first];
  while (ref?.target !== undefined) {
    if (links.push(name) > MAX_SYMBOLIC_LINKS) {
      const fault = links.includes(ref.target) ? 'a loop of' : links.length;
      throw new LimitExceeded(`${start} leads through ${fault} symbolic refs`, MAX_SYMBOLIC_LINKS);
    }
    name = ref.target;
    ref = view.read(name);
  }
  return { links, name, ref };
}

/** Faults of one file. Others, such as a want of descriptors, say nothing of the file and would hit the next too. */
const UNREADABLE = ['EACCES', 'EPERM', 'EIO', 'ELOOP', 'ENAMETOOLONG'];

/** Describes a failure to read `name`, if going on to the next makes sense. Any other error is thrown. */
export function brokenBy(name: string, error: unknown): BrokenRef {
  const isUnreadable = error instanceof IOFailure && UNREADABLE.includes(error.systemCode ?? '');
  if (isUnreadable || error instanceof CorruptObject || error instanceof LimitExceeded) return { name, error };
  throw error;
}

/** An id as git writes it in a reflog or a request, where zeros stand for no ref. */
export function nullIfZero(hexsha: string): string | null {
  return /^0+$/.test(hexsha) ? null : hexsha;
}
