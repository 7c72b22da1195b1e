import type { OperationOptions } from '../../../streams/progress.js';
import { ObjectDBR } from '../../db/object-db-r.js';
import type { HistorySource, ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import type { ListedObject, ObjectListing } from '../../history/object-listing.js';
import { BadObject, UnsupportedOperation } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { reflogIds, refsAndHead } from '../ref-tips.js';
import type { Repository } from '../repository.js';
import type { LiveObjects } from '../store-maintenance.js';
import { withoutPromised } from '../verify/connectivity.js';
import { checkMayPrune } from './settings.js';

/** Hashes all that is read through it. It needs no closing. */
class VerifyingView extends ObjectDBR {
  constructor(store: ObjectDBR) {
    super(store.lookup.sourceSet, store.resources, { verify: true });
  }
}

/** What one walk after another has reached. Each stops where the earlier ones began. */
export class WalkedObjects implements LiveObjects {
  readonly #repo: Repository;
  readonly #history: HistorySource;
  readonly #isPruning: boolean;
  readonly #options: OperationOptions;
  readonly #listings: ObjectListing[] = [];
  readonly #refTips = new Set<string>();

  constructor(repo: Repository, isPruning: boolean, options: OperationOptions) {
    this.#repo = repo;
    // Wrong content that parses, or a false commit-graph, would mislead a prune without stopping it.
    this.#history = isPruning ? { objects: new VerifyingView(repo.objects), shallow: () => repo.shallow() } : repo;
    this.#isPruning = isPruning;
    this.#options = options;
  }

  has(binsha: Buffer): boolean {
    return this.#listings.some((listing) => listing.has(binsha));
  }

  async addRefs(): Promise<void> {
    const { signal } = this.#options;
    const refs = await refsAndHead(this.#repo.refs, { signal, onBroken: (_, error) => this.#stopPruning(error) });
    const tips = refs.map((ref) => ref.hexsha).filter((hexsha) => !this.#refTips.has(hexsha));
    const gaps = await this.#walk(tips);
    for (const hexsha of tips) this.#refTips.add(hexsha);
    if (this.#isPruning)
      for (const { error } of await withoutPromised(this.#repo, gaps, signal)) this.#stopPruning(error);
    const logged = await reflogIds(this.#repo.refs, signal, (_, error) => this.#stopPruning(error));
    await this.addRecent(Array.from(logged, (hexsha) => Buffer.from(hexsha, 'hex')));
    // Last, since a work tree may have been added, or the refs moved to another format, while they were read.
    if (this.#isPruning) await checkMayPrune(this.#repo.maintenance);
  }

  async addRecent(ids: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void> {
    const unknown: string[] = [];
    for await (const binsha of ids) if (!this.has(binsha)) unknown.push(binsha.toString('hex'));
    for (const { error } of await this.#walk(unknown)) {
      // Nothing ever promised that what no ref reaches is whole.
      if (!(error instanceof BadObject || error instanceof WrongObjectType)) this.#stopPruning(error);
    }
  }

  *list(): Generator<ListedObject> {
    for (const [at, listing] of this.#listings.entries()) {
      const earlier = this.#listings.slice(0, at);
      for (const object of listing) if (!earlier.some((other) => other.has(object.id))) yield object;
    }
  }

  async #walk(include: readonly string[]): Promise<ObjectFault[]> {
    const gaps: ObjectFault[] = [];
    if (include.length === 0) return gaps;
    const onFault = (gap: ObjectFault): unknown => gaps.push(gap);
    const range = { include, exclude: this.#refTips, exact: false };
    this.#listings.push(await listObjects(this.#history, { ...this.#options, ...range, onFault }));
    return gaps;
  }

  #stopPruning(cause: Error): void {
    if (this.#isPruning) throw hiddenByDamage(cause);
  }
}

/** What lies behind damage looks unreachable, and is just what a repair will need. */
export function hiddenByDamage(cause: Error): UnsupportedOperation {
  const advice = 'damage may hide which objects are in use, and verify will list it';
  return new UnsupportedOperation(`cannot prune: ${advice} (${cause.message})`, { cause });
}
