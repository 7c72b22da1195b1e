import { type Batches, flatten } from '../../streams/async/batches.js';
import type { Eventually } from '../../streams/async/eventually.js';
import { pace } from '../../streams/async/pacing.js';
import { isPromise } from '../../streams/realms.js';
import { completeIdentity, type IdentityInput } from '../object/codec/identity.js';
import { AlreadyClosed, BadObject, InvalidArgument, type ODBError } from '../object/errors.js';
import type { ObjectId } from '../object/id.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { checkRefName, isRefName } from './names.js';
import type { RefTransaction } from './transaction.js';
import { checkUpdates, peeledOf, type RefCondition, type RefUpdate } from './updates.js';
import {
  badlyNamedRef,
  type BrokenRef,
  followChain,
  type ReflogEntry,
  type RefView,
  type StoredRef,
  toBrokenRef,
  type ViewScope,
} from './view.js';

export interface Ref {
  readonly name: string;
  readonly hexsha: string;
  /** For a symbolic ref, the name of the ref that holds the id. */
  readonly target?: string;
  /** The object that an annotated tag peels to. Without the option `peel`, it is set only if the store recorded it. */
  readonly peeled?: string;
}

export interface ReadRefOptions {
  /** Sets `peeled` on every annotated tag, reading objects where it has to. */
  readonly peel?: boolean | undefined;
}

export interface ListRefsOptions extends ReadRefOptions {
  /**
   * Called for each ref that is corrupt, unreadable or badly named, and the listing continues. Without it, the first
   * such ref throws, except that files whose names are not valid ref names are skipped.
   */
  readonly onBroken?: ((name: string, error: ODBError) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface TransactionOptions {
  /** For the reflog. */
  readonly message?: string | undefined;
  readonly committer?: IdentityInput | undefined;
  /** Ignored once the changes start to become visible. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * Branches, tags and HEAD. A backend implements `openView` and `commit`, and inherits the validation and transaction
 * logic.
 */
export abstract class RefStore {
  /** @internal The objects that the refs point to. The store does not close them. */
  protected readonly objects: ObjectReader;
  readonly #views = new Set<RefView>();
  /** The tail of the transaction queue. Serialising here avoids contention on the backend's locks. */
  #lastCommit: Promise<unknown> = Promise.resolve();
  #closed = false;

  /** @internal */
  constructor(objects: ObjectReader) {
    this.objects = objects;
  }

  /** @internal Opens a view that is at least as recent as this call. */
  protected abstract openView(scope: ViewScope): RefView | Promise<RefView>;

  /** @internal Applies the changes from `transaction.plan` atomically and durably. Calls never overlap. */
  protected abstract commit(transaction: RefTransaction): void | Promise<void>;

  /** @internal The reflog identity to use when the caller gives none. */
  protected defaultCommitter(): IdentityInput {
    return { name: 'unknown', email: '' };
  }

  /** Reads a ref by its full name. Returns `undefined` for a missing ref or a dangling symbolic ref. */
  read(name: string, options: ReadRefOptions = {}): Promise<Ref | undefined> {
    return this.#lookUp(name, (view) => this.#resolve(view, name, view.read(name), options));
  }

  /** Returns a symbolic ref's target, even if that does not exist; `undefined` for any other ref. */
  readSymbolic(name: string): Promise<string | undefined> {
    return this.#lookUp(name, (view) => view.read(name)?.target);
  }

  /** The name that an update of `name` would write: the end of its chain of symbolic refs, or `name` itself. */
  follow(name: string): Promise<string> {
    return this.#lookUp(name, (view) => followChain(view, name, view.read(name)).name);
  }

  /** The refs under `refs/` whose names begin with `prefix`, in git's order. */
  list(prefix = 'refs/', options: ListRefsOptions = {}): AsyncGenerator<Ref, void> {
    return flatten(this.listBatches(prefix, options), options.signal);
  }

  /** @internal */
  async *listBatches(prefix: string, options: ListRefsOptions): Batches<Ref> {
    if (typeof prefix !== 'string') throw new InvalidArgument("a prefix is a string, such as 'refs/tags/'");
    const start = 'refs/'.startsWith(prefix) ? 'refs/' : prefix;
    // No ref can match an invalid prefix, and a backend must never be asked for `refs/../`.
    if (!start.startsWith('refs/') || !isRefName(`${start}x`)) return;
    const view = await this.#open({ prefix: start });
    try {
      yield this.#resolveAll(view, start, options);
    } finally {
      this.#release(view);
    }
  }

  /** A ref's reflog, oldest entry first. */
  async *reflog(name: string): AsyncGenerator<ReflogEntry, void> {
    checkRefName(name);
    yield* this.#iterate({ logs: name }, (view) => view.readLog?.(name));
  }

  /** The names that have a reflog, HEAD included. */
  reflogNames(): AsyncGenerator<string, void> {
    return this.#iterate({ logs: true }, (view) => view.logNames?.());
  }

  /**
   * @internal Yields git's gc roots other than this work tree's refs and HEAD, in hex and with duplicates, and a
   * `BrokenRef` for anything unreadable. Empty for a backend without reflogs or work trees.
   */
  gcRoots(): AsyncGenerator<string | BrokenRef, void> {
    // A view with reflogs but no `loggedIds` must throw, or gc would prune what they reference.
    return this.#iterate({ logs: true }, (view) => (view.readLog ? view.loggedIds!() : undefined));
  }

  /** @internal The names of the other work trees' HEADs, such as `worktrees/a/HEAD`. Some may not exist. */
  otherHeads(): string[] {
    return [];
  }

  /** @internal Stores the refs more compactly, and changes none. Only git's own formats need it. */
  pack?(signal?: AbortSignal): Promise<void>;

  /**
   * @internal Returns a value that stays the same only while HEAD and the refs in these folders do, or `undefined` if it
   * cannot tell much sooner than a listing would.
   */
  stamp?(folders: readonly string[]): string | undefined;

  /** Creates or moves a ref. The object must exist. */
  async update(name: string, id: ObjectId, options: RefCondition & TransactionOptions = {}): Promise<void> {
    if (!id) throw new InvalidArgument(`the update of ${name} needs an id`);
    await this.transaction([{ name, hexsha: id, expected: options.expected, follow: options.follow }], options);
  }

  /** Deletes a ref and its reflog. Unless `expected` says otherwise, it need not exist. */
  delete(name: string, options: RefCondition & TransactionOptions = {}): Promise<void> {
    return this.transaction([{ name, hexsha: null, expected: options.expected, follow: options.follow }], options);
  }

  async setSymbolic(
    name: string,
    target: string,
    options: Pick<RefCondition, 'expected'> & TransactionOptions = {},
  ): Promise<void> {
    checkRefName(target);
    await this.transaction([{ name, target, expected: options.expected }], options);
  }

  /** Applies the updates atomically: all or none. */
  async transaction(updates: Iterable<RefUpdate>, options: TransactionOptions = {}): Promise<void> {
    this.#checkOpen();
    const { message = '', signal } = options;
    if (typeof message !== 'string') throw new InvalidArgument('a reflog message is a string');
    const committer = completeIdentity(options.committer ?? this.defaultCommitter(), 'committer');
    const checking = checkUpdates(this.objects, updates, signal);
    const line = message.replace(/[ \t\r\n\0]+/g, ' ').trim();
    // Enqueue synchronously, so that transactions commit in call order.
    const committing = Promise.allSettled([checking, this.#lastCommit]).then(async () => {
      const checked = await checking;
      const { RefTransaction } = await import('./transaction.js');
      signal?.throwIfAborted();
      if (checked.length > 0) await this.commit(new RefTransaction(checked, committer, line, signal));
    });
    this.#lastCommit = committing;
    await committing;
  }

  /** Waits for pending transactions, and ends any listing. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([this.#lastCommit]);
    for (const view of this.#views) this.#release(view);
  }

  #resolve(
    view: RefView,
    name: string,
    stored: StoredRef | undefined,
    options: ReadRefOptions,
  ): Eventually<Ref | undefined> {
    const ref = stored?.target === undefined ? stored : followChain(view, name, stored).ref;
    if (!ref) return undefined;
    const target = ref === stored ? undefined : ref.name;
    if (!options.peel || ref.peeled !== undefined) return toRef(name, ref.hexsha, target, ref.peeled);
    return peeledOf(this.objects, ref.hexsha).then((peeled) => toRef(name, ref.hexsha, target, peeled));
  }

  *#resolveAll(view: RefView, prefix: string, options: ListRefsOptions): Generator<Eventually<Ref | undefined>> {
    for (const stored of view.list(prefix)) {
      yield this.#resolveListed(view, stored, options);
      this.#checkOpen();
    }
  }

  #resolveListed(view: RefView, ref: StoredRef | BrokenRef, options: ListRefsOptions): Eventually<Ref | undefined> {
    if ('error' in ref && ref.isIgnorable && !options.onBroken) return undefined;
    try {
      if ('error' in ref) throw ref.error;
      if (!isRefName(ref.name)) throw badlyNamedRef(ref.name).error;
      const resolved = this.#resolve(view, ref.name, ref, options);
      return isPromise(resolved) ? resolved.catch((error) => reportBroken(ref.name, error, options)) : resolved;
    } catch (error) {
      return reportBroken(ref.name, error, options);
    }
  }

  async #lookUp<T>(name: string, use: (view: RefView) => T | Promise<T>): Promise<T> {
    checkRefName(name);
    await pace();
    const view = await this.#open({ name });
    try {
      return await use(view);
    } finally {
      this.#release(view);
    }
  }

  async *#iterate<T>(scope: ViewScope, items: (view: RefView) => Iterable<T> | undefined): AsyncGenerator<T, void> {
    const view = await this.#open(scope);
    try {
      for (const item of items(view) ?? []) {
        yield item;
        await pace();
        this.#checkOpen();
      }
    } finally {
      this.#release(view);
    }
  }

  async #open(scope: ViewScope): Promise<RefView> {
    this.#checkOpen();
    const view = await this.openView(scope);
    this.#views.add(view);
    return view;
  }

  #release(view: RefView): void {
    if (this.#views.delete(view)) view.close?.();
  }

  #checkOpen(): void {
    if (this.#closed) throw new AlreadyClosed('the ref store is closed');
  }
}

function toRef(name: string, hexsha: string, target: string | undefined, peeled: string | null | undefined): Ref {
  const ref: { -readonly [Key in keyof Ref]: Ref[Key] } = { name, hexsha };
  if (target !== undefined) ref.target = target;
  if (peeled) ref.peeled = peeled;
  return ref;
}

function reportBroken(name: string, error: unknown, { onBroken }: ListRefsOptions): undefined {
  if (!onBroken) throw error;
  onBroken(name, error instanceof BadObject ? error : toBrokenRef(name, error).error);
}
