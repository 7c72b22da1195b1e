import { IOFailure } from '../../../streams/errors.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { ObjectDBR } from '../../db/object-db-r.js';
import type { HistorySource, ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import type { ListedObject, ObjectListing } from '../../history/object-listing.js';
import { AlreadyClosed, BadObject, LimitExceeded, UnsupportedOperation } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { reflogIds, refsAndHead } from '../ref-tips.js';
import type { Repository } from '../repository.js';
import type { LiveObjects } from '../store-maintenance.js';
import { excludePromisorObjects } from '../verify/connectivity.js';
import { checkMayPrune } from './settings.js';

/** A view that verifies the hash of every object read. It does not need closing. */
class VerifyingView extends ObjectDBR {
  constructor(store: ObjectDBR) {
    super(store.lookup.sourceSet, store.resources, { verify: true });
  }
}

/** The union of successive reachability walks. Each walk excludes the ref tips that were already walked. */
export class ReachableObjects implements LiveObjects {
  readonly #repo: Repository;
  readonly #history: HistorySource;
  readonly #isPruning: boolean;
  readonly #options: OperationOptions;
  #found: ObjectListing[] | undefined = [];
  readonly #refTips = new Set<string>();

  constructor(repo: Repository, isPruning: boolean, options: OperationOptions) {
    this.#repo = repo;
    // A corrupt object that still parses would mislead a prune without causing an error. So would a wrong commit-graph,
    // which a source with no `layout` does not read.
    this.#history = {
      objects: isPruning ? new VerifyingView(repo.objects) : repo.objects,
      shallow: () => repo.shallow(),
    };
    this.#isPruning = isPruning;
    this.#options = options;
  }

  has(binsha: Buffer): boolean {
    return this.#listings.some((listing) => listing.has(binsha));
  }

  async addRefs(): Promise<void> {
    const { signal } = this.#options;
    const refs = await refsAndHead(this.#repo.refs, { signal, onBroken: (_, error) => this.#throwIfPruning(error) });
    const tips = refs.map((ref) => ref.hexsha).filter((hexsha) => !this.#refTips.has(hexsha));
    const faults = await this.#walk(tips);
    for (const hexsha of tips) this.#refTips.add(hexsha);
    if (this.#isPruning)
      for (const { error } of await excludePromisorObjects(this.#repo, faults, signal)) this.#throwIfPruning(error);
    const retained = await reflogIds(this.#repo.refs, signal, (_, error) => this.#throwIfPruning(error));
    await this.addRecent(Array.from(retained, (hexsha) => Buffer.from(hexsha, 'hex')));
    // Check last: a work tree may have been added, or the refs migrated to another format, while they were being read.
    if (this.#isPruning) await checkMayPrune(this.#repo.maintenance);
  }

  async addRecent(ids: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void> {
    const unknown: string[] = [];
    for await (const binsha of ids) if (!this.has(binsha)) unknown.push(binsha.toString('hex'));
    for (const { error } of await this.#walk(unknown)) {
      // Objects that no ref reaches are not required to be fully connected.
      if (!(error instanceof BadObject || error instanceof WrongObjectType)) this.#throwIfPruning(error);
    }
  }

  *list(): Generator<ListedObject> {
    for (const [at, listing] of this.#listings.entries()) {
      const earlier = this.#listings.slice(0, at);
      for (const object of listing) if (!earlier.some((other) => other.has(object.id))) yield object;
    }
  }

  close(): void {
    this.#found = undefined;
  }

  /** A closed set must not pass for an empty one, which would make everything prunable. */
  get #listings(): ObjectListing[] {
    if (!this.#found) throw new AlreadyClosed('the set of live objects is closed');
    return this.#found;
  }

  async #walk(include: readonly string[]): Promise<ObjectFault[]> {
    const faults: ObjectFault[] = [];
    if (include.length === 0) return faults;
    const onFault = (fault: ObjectFault): unknown => faults.push(fault);
    const range = { include, exclude: this.#refTips, exact: false };
    this.#listings.push(await listObjects(this.#history, { ...this.#options, ...range, onFault }));
    return faults;
  }

  #throwIfPruning(cause: Error): void {
    if (!this.#isPruning) return;
    if (!(cause instanceof IOFailure || cause instanceof LimitExceeded)) throw pruneBlockedByCorruption(cause);
    // The data may be intact, so `verify` and a repair would be the wrong advice.
    const reason = 'part of the history could not be read, so it is not known which objects are in use';
    throw new UnsupportedOperation(`cannot prune: ${reason} (${cause.message})`, { cause });
  }
}

/** Objects reachable only through a corrupt one look unreachable, and are exactly what a repair needs. */
export function pruneBlockedByCorruption(cause: Error): UnsupportedOperation {
  const advice = 'damage may hide which objects are in use, and verify will list it';
  return new UnsupportedOperation(`cannot prune: ${advice} (${cause.message})`, { cause });
}
