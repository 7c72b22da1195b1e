import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import { isHex } from '../../object/id.js';
import { checkWritableRefName } from '../../refs/names.js';
import { checkUpdates, type RefUpdate } from '../../refs/updates.js';
import { nullIfZero } from '../../refs/view.js';
import type { Repository } from '../../repo/repository.js';
import { interruptibly } from '../io/interrupt.js';
import type { Output } from '../io/output.js';
import { resolve } from '../resolve.js';
import type { RefCommand } from './parse-stdin.js';

export interface SessionOptions {
  readonly message: string | undefined;
  /** Whether to dereference symbolic refs, unless `option no-deref` says otherwise. */
  readonly follow: boolean;
}

/** Executes the commands of `update-ref`, as transactions of the ref store. */
export class RefSession {
  readonly #repo: Repository;
  readonly #options: SessionOptions;
  #state: 'open' | 'started' | 'prepared' | 'closed' = 'open';
  #updates: RefUpdate[] = [];
  #follow: boolean;

  constructor(repo: Repository, options: SessionOptions) {
    this.#repo = repo;
    this.#options = options;
    this.#follow = options.follow;
  }

  /**
   * Without `start`, the commands are committed at the end of the input. A started transaction that is left open is
   * aborted.
   */
  async run(commands: Iterable<RefCommand>, out: Output): Promise<void> {
    for (const command of commands) {
      const { verb, args } = command;
      this.#checkOrder(verb);
      if (verb === 'option') {
        if (args[0] !== 'no-deref') throw new InvalidArgument(`the only option is no-deref, not '${args[0]}'`);
        this.#follow = false;
      } else if (args.length > 0) {
        this.#updates.push(await this.#updateOf(command));
        this.#follow = this.#options.follow;
      } else {
        if (verb === 'prepare') await this.#prepare();
        if (verb === 'commit') await this.#commit(this.#updates);
        this.#state = verb === 'start' ? 'started' : verb === 'prepare' ? 'prepared' : 'closed';
        if (this.#state === 'closed') this.#updates = [];
        out.text(`${verb}: ok\n`);
        out.flush();
      }
    }
    if (this.#state === 'open') await this.#commit(this.#updates);
  }

  #checkOrder(verb: RefCommand['verb']): void {
    const fail = (reason: string): never => {
      throw new InvalidArgument(`${verb} cannot come here: ${reason}`);
    };
    if (this.#state === 'started' && verb === 'start') fail('a transaction is under way');
    if (this.#state === 'prepared' && verb !== 'commit' && verb !== 'abort') fail('commit or abort follows prepare');
    if (this.#state === 'closed' && verb !== 'start') fail('the transaction has ended, and only start can follow');
  }

  async #updateOf({ verb, args: [name = '', first, second, third] }: RefCommand): Promise<RefUpdate> {
    checkWritableRefName(name);
    const follow = this.#follow;
    if (verb === 'update') return { name, follow, hexsha: await this.#idOf(first), expected: await this.#idOf(second) };
    if (verb === 'verify') return { name, follow, expected: await this.#idOf(first ?? '') };
    if (verb === 'create' || verb === 'delete') {
      const id = await this.#idOf(first);
      if (id === null) throw new InvalidArgument(`${verb} ${name} cannot take an empty value, or an id of zeros`);
      return verb === 'create'
        ? { name, follow, hexsha: id, expected: null }
        : { name, follow, hexsha: null, expected: id };
    }

    const setsTarget = verb === 'symref-update' || verb === 'symref-create';
    if (!setsTarget && follow) throw new InvalidArgument(`${verb} needs --no-deref, or 'option no-deref' before it`);
    if (setsTarget ? second === 'ref' : first) {
      throw new UnsupportedOperation(`${verb} with an old target is not supported: a transaction compares only ids`);
    }
    if (!setsTarget)
      return verb === 'symref-delete' ? { name, follow, hexsha: null } : { name, follow, expected: null };
    if (!first || (second && (second !== 'oid' || !third))) {
      throw new InvalidArgument(`${verb} ${name} takes a target, and at most 'oid <old>' after it`);
    }
    const expected = verb === 'symref-create' ? null : await this.#idOf(second ? third : undefined);
    return { name: follow ? await this.#repo.refs.follow(name) : name, follow: false, target: first, expected };
  }

  /** Returns `null` for an empty value or the zero id, which mean "no ref". */
  async #idOf(revision: string | undefined): Promise<string | null | undefined> {
    if (!revision) return revision === undefined ? undefined : null;
    if (revision.length === 2 * this.#repo.objects.resources.idLength && isHex(revision))
      return nullIfZero(revision.toLowerCase());
    return nullIfZero((await resolve(this.#repo, revision)).hexsha);
  }

  /**
   * Git holds the ref locks from `prepare` on, which a bucket cannot do. Instead each update expects its ref's current
   * value, so that the commit fails rather than overwrite a concurrent change.
   */
  async #prepare(): Promise<void> {
    const { objects, refs } = this.#repo;
    await checkUpdates(objects, this.#updates, undefined);
    for (const [at, update] of this.#updates.entries()) {
      if (update.expected !== undefined) continue;
      const ref = await refs.read(update.name);
      // A dangling symbolic ref has no id to compare, yet it exists.
      if (!ref && !update.follow && (await refs.readSymbolic(update.name))) continue;
      this.#updates[at] = { ...update, expected: ref?.hexsha ?? null };
    }
    const checks = this.#updates.map(({ name, follow, expected }) => ({ name, follow, expected }));
    await this.#commit(checks.filter(({ expected }) => expected !== undefined));
  }

  #commit(updates: readonly RefUpdate[]): Promise<void> {
    const { message } = this.#options;
    return interruptibly((signal) => this.#repo.refs.transaction(updates, { message, signal }));
  }
}
