import { isOverdue, pace } from '../../streams/async/pacing.js';
import { completeIdentity, type IdentityInput } from '../object/codec/identity.js';
import { AlreadyClosed, BadObject, InvalidArgument, type ODBError } from '../object/errors.js';
import type { ObjectId } from '../object/id.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { checkRefName, isRefName } from './names.js';
import type { RefTransaction } from './transaction.js';
import { checkUpdates, peeledOf, type RefCondition, type RefUpdate } from './updates.js';
import {
  brokenBy,
  type BrokenRef,
  followChain,
  illNamed,
  type ReflogEntry,
  type RefView,
  type StoredRef,
} from './view.js';

export interface Ref {
  readonly name: string;
  readonly hexsha: string;
  /** For a symbolic ref, the name of the ref that holds the id. */
  readonly target?: string;
  /** What an annotated tag leads to. Without the option `peel`, it is set only where the store has it on record. */
  readonly peeled?: string;
}

export interface ReadRefOptions {
  /** Sets `peeled` on every annotated tag, reading objects where it has to. */
  readonly peel?: boolean | undefined;
}

export interface ListRefsOptions extends ReadRefOptions {
  /**
   * Is told of each ref that is damaged, unreadable or ill-named, and the listing goes on. Without it, the first one
   * ends the listing with its error, except that a file whose name no ref can have is passed over.
   */
  readonly onBroken?: ((name: string, error: ODBError) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface TransactionOptions {
  /** For the reflog. */
  readonly message?: string | undefined;
  readonly committer?: IdentityInput | undefined;
  /** Heeded until the changes begin to be published. */
  readonly signal?: AbortSignal | undefined;
}

/** Branches, tags and HEAD. A backend implements `openView` and `commit`, and inherits all the rules. */
export abstract class RefStore {
  /** @internal The objects that the refs point to. The store does not close them. */
  protected readonly objects: ObjectReader;
  readonly #views = new Set<RefView>();
  /** The end of the queue of transactions: they take turns here rather than compete for the backend's locks. */
  #lastCommit: Promise<unknown> = Promise.resolve();
  #closed = false;

  /** @internal */
  constructor(objects: ObjectReader) {
    this.objects = objects;
  }

  /** @internal The refs as they are now, or later. */
  protected abstract openView(): RefView | Promise<RefView>;

  /** @internal Makes the changes that `transaction.plan` gives, durably, and all of them or none. Calls never overlap. */
  protected abstract commit(transaction: RefTransaction): void | Promise<void>;

  /** @internal Whom the reflog names when the caller names no one. */
  protected defaultCommitter(): IdentityInput {
    return { name: 'unknown', email: '' };
  }

  /** Reads a ref by its full name. A symbolic ref whose target does not exist gives `undefined` too. */
  read(name: string, options: ReadRefOptions = {}): Promise<Ref | undefined> {
    return this.#lookUp(name, (view) => this.#resolve(view, name, view.read(name), options));
  }

  /** The name that a symbolic ref holds, whether or not such a ref exists; `undefined` for any other ref. */
  readSymbolic(name: string): Promise<string | undefined> {
    return this.#lookUp(name, (view) => view.read(name)?.target);
  }

  /** The name that an update of `name` would write: the end of its chain of symbolic refs, or `name` itself. */
  follow(name: string): Promise<string> {
    return this.#lookUp(name, (view) => followChain(view, name, view.read(name)).name);
  }

  /** The refs under `refs/` whose names begin with `prefix`, in git's order. */
  async *list(prefix = 'refs/', options: ListRefsOptions = {}): AsyncGenerator<Ref, void> {
    if (typeof prefix !== 'string') throw new InvalidArgument("a prefix is a string, such as 'refs/tags/'");
    const start = 'refs/'.startsWith(prefix) ? 'refs/' : prefix;
    // No ref begins with what cannot be completed to a name, and a backend must not be asked for `refs/../`.
    if (!start.startsWith('refs/') || !isRefName(`${start}x`)) return;
    const view = await this.#open();
    try {
      for (const stored of view.list(start)) {
        if (isOverdue() || options.signal?.aborted) await pace(options.signal);
        const ref = await this.#resolveListed(view, stored, options);
        if (ref) yield ref;
        this.#checkOpen();
      }
    } finally {
      this.#release(view);
    }
  }

  /** A ref's reflog, oldest entry first. */
  async *reflog(name: string): AsyncGenerator<ReflogEntry, void> {
    checkRefName(name);
    yield* this.#iterate((view) => view.readLog?.(name));
  }

  /** The names that have a reflog, HEAD included. */
  reflogNames(): AsyncGenerator<string, void> {
    return this.#iterate((view) => view.logNames?.());
  }

  /**
   * @internal What git's gc keeps besides this work tree's refs and HEAD, in hex and with repeats, and whatever could
   * not be read on the way. A backend without reflogs or work trees has nothing.
   */
  retainedIds(): AsyncGenerator<string | BrokenRef, void> {
    // A view that has reflogs and cannot list their ids must fail, not have them pruned.
    return this.#iterate((view) => (view.readLog ? view.loggedIds!() : undefined));
  }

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

  /** Makes all of the updates, or none. */
  async transaction(updates: Iterable<RefUpdate>, options: TransactionOptions = {}): Promise<void> {
    this.#checkOpen();
    const { message = '', signal } = options;
    if (typeof message !== 'string') throw new InvalidArgument('a reflog message is a string');
    const committer = completeIdentity(options.committer ?? this.defaultCommitter(), 'committer');
    const checking = checkUpdates(this.objects, updates, signal);
    const line = message.replace(/[ \t\r\n\0]+/g, ' ').trim();
    // The place in the queue is taken at once, so transactions happen in the order of the calls.
    const committing = Promise.allSettled([checking, this.#lastCommit]).then(async () => {
      const checked = await checking;
      const { RefTransaction } = await import('./transaction.js');
      signal?.throwIfAborted();
      if (checked.length > 0) await this.commit(new RefTransaction(checked, committer, line, signal));
    });
    this.#lastCommit = committing;
    await committing;
  }

  /** Waits for the transactions under way, and ends any listing. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([this.#lastCommit]);
    for (const view of this.#views) this.#release(view);
  }

  async #resolve(
    view: RefView,
    name: string,
    stored: StoredRef | undefined,
    options: ReadRefOptions,
  ): Promise<Ref | undefined> {
    const { ref, links } = followChain(view, name, stored);
    if (!ref) return undefined;
    const peeled = options.peel && ref.peeled === undefined ? await peeledOf(this.objects, ref.hexsha) : ref.peeled;
    return { name, hexsha: ref.hexsha, ...(links.length > 0 && { target: ref.name }), ...(peeled && { peeled }) };
  }

  async #resolveListed(view: RefView, ref: StoredRef | BrokenRef, options: ListRefsOptions): Promise<Ref | undefined> {
    if ('error' in ref && ref.isStray && !options.onBroken) return undefined;
    try {
      if ('error' in ref) throw ref.error;
      if (!isRefName(ref.name)) throw illNamed(ref.name).error;
      return await this.#resolve(view, ref.name, ref, options);
    } catch (error) {
      if (!options.onBroken) throw error;
      options.onBroken(ref.name, error instanceof BadObject ? error : brokenBy(ref.name, error).error);
      return undefined;
    }
  }

  async #lookUp<T>(name: string, use: (view: RefView) => T | Promise<T>): Promise<T> {
    checkRefName(name);
    await pace();
    const view = await this.#open();
    try {
      return await use(view);
    } finally {
      this.#release(view);
    }
  }

  async *#iterate<T>(items: (view: RefView) => Iterable<T> | undefined): AsyncGenerator<T, void> {
    const view = await this.#open();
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

  async #open(): Promise<RefView> {
    this.#checkOpen();
    const view = await this.openView();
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
