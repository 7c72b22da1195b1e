import { tolerate } from '../../streams/tolerate.js';
import type { DatedIdentity } from '../object/codec/identity.js';
import { CorruptObject, InvalidArgument, LimitExceeded } from '../object/errors.js';
import { RefConflict, RefNameConflict } from './errors.js';
import { checkWritableRefName, foldersOf } from './names.js';
import { type Chain, type DirectRef, followChain, type ReflogEntry, type RefView, type StoredRef } from './view.js';

const BROKEN_REF_ERRORS = [CorruptObject, LimitExceeded];

/** An update whose names and ids have been checked. */
export interface CheckedUpdate {
  readonly name: string;
  /** `null` deletes; `undefined` only verifies. */
  readonly value: Omit<DirectRef, 'name'> | { readonly target: string; readonly hexsha?: undefined } | null | undefined;
  readonly expected: string | null | undefined;
  readonly follow: boolean;
}

/** What a transaction does to one stored ref. */
export interface RefChange {
  readonly name: string;
  /** The new value; `null` deletes the ref and its reflog; `undefined` if the ref only has to remain unchanged. */
  readonly value: StoredRef | null | undefined;
  /** The entry to append to its reflog. */
  readonly log: (ReflogEntry & { readonly committer: DatedIdentity }) | undefined;
}

/** Updates that a backend must apply atomically. */
export class RefTransaction {
  readonly signal: AbortSignal | undefined;
  readonly #updates: readonly CheckedUpdate[];
  readonly #logFields: { readonly committer: DatedIdentity; readonly message: string };

  /** @internal */
  constructor(updates: readonly CheckedUpdate[], committer: DatedIdentity, message: string, signal?: AbortSignal) {
    this.#updates = updates;
    this.#logFields = { committer, message };
    this.signal = signal;
  }

  /**
   * Computes the changes against `view`, one per name, and throws if any update is not possible. Consume them all
   * before writing any, and commit only if the refs still match `view`. It can be called again.
   */
  *plan(view: RefView): Generator<RefChange, void> {
    const touched = new Set<string>();
    const names = new NameConflictChecker(view);
    const head = tolerate(BROKEN_REF_ERRORS, () => view.read('HEAD'));
    let headLog: RefChange['log'];

    for (const update of this.#updates) {
      const { symrefs, name, stored, before, isBroken } = resolveTarget(view, update);
      for (const claimed of [...symrefs, name]) {
        if (touched.has(claimed)) throw new InvalidArgument(`the transaction updates ${claimed} more than once`);
        touched.add(claimed);
      }
      if (update.expected !== undefined && (update.expected !== before || (before === null && stored))) {
        throw new RefConflict(update.name, update.expected, before);
      }

      let value: RefChange['value'] = update.value && { ...update.value, name };
      if (value === null && name === 'HEAD') throw new InvalidArgument('a repository cannot do without HEAD');
      if (value && !stored) names.claim(name);
      if (!isBroken && value?.hexsha === stored?.hexsha && value?.target === stored?.target) value = undefined;

      const after = value ? idOf(view, name, value) : null;
      // As in git, pointing a symbolic ref at an unborn branch is not logged.
      const log = value === null || after !== null ? { before, after, ...this.#logFields } : undefined;
      // A branch that is set to its present value gets no entry, but the symbolic refs that point to it do.
      const symrefLog = log ?? (update.value?.hexsha ? { before, after: before, ...this.#logFields } : undefined);
      if (head?.target === name) headLog = symrefLog;
      for (const symref of symrefs) yield { name: symref, value: undefined, log: symrefLog };
      yield { name, value, log: value === null ? undefined : log };
    }
    // HEAD's reflog records updates of the current branch, even those not made through HEAD.
    if (headLog && !touched.has('HEAD')) yield { name: 'HEAD', value: undefined, log: headLog };
  }
}

interface UpdateTarget extends Pick<Chain, 'symrefs' | 'name'> {
  readonly stored: StoredRef | undefined;
  readonly before: string | null;
  readonly isBroken?: boolean;
}

/** Finds the ref that an update writes. */
function resolveTarget(view: RefView, { name, follow, expected }: CheckedUpdate): UpdateTarget {
  if (follow) {
    const chain = followChain(view, name, view.read(name));
    if (chain.symrefs.length > 0) checkWritableRefName(chain.name);
    return { symrefs: chain.symrefs, name: chain.name, stored: chain.ref, before: chain.ref?.hexsha ?? null };
  }
  try {
    const stored = view.read(name);
    return { symrefs: [], name, stored, before: idOf(view, name, stored) };
  } catch (error) {
    // Replacing or deleting a corrupt ref is how it gets repaired.
    if (expected !== undefined || !(error instanceof CorruptObject)) throw error;
    return { symrefs: [], name, stored: undefined, before: null, isBroken: true };
  }
}

function idOf(view: RefView, name: string, ref: StoredRef | undefined): string | null {
  return tolerate(BROKEN_REF_ERRORS, () => followChain(view, name, ref).ref?.hexsha) ?? null;
}

export function isBrokenRefError(error: unknown): error is CorruptObject | LimitExceeded {
  return BROKEN_REF_ERRORS.some((Class) => error instanceof Class);
}

/** Detects directory/file conflicts between ref names. Enforced for every backend, so that its refs can be cloned. */
class NameConflictChecker {
  readonly #view: RefView;
  readonly #created = new Set<string>();
  /** Maps each parent folder of a created ref to one ref inside it. */
  readonly #folders = new Map<string, string>();

  constructor(view: RefView) {
    this.#view = view;
  }

  claim(name: string): void {
    if (!name.startsWith('refs/')) return;
    const [inside] = this.#view.list(`${name}/`);
    if (inside && 'error' in inside && !(inside.error instanceof CorruptObject && inside.name.startsWith(`${name}/`))) {
      throw inside.error;
    }
    const other = inside?.name ?? this.#folders.get(name);
    if (other !== undefined) throw new RefNameConflict(name, other);
    for (const folder of foldersOf(name)) {
      if (this.#folders.has(folder)) break;
      if (this.#created.has(folder) || this.#view.read(folder)) throw new RefNameConflict(name, folder);
      this.#folders.set(folder, name);
    }
    this.#created.add(name);
  }
}
