import { pace, shouldYield } from '../../streams/async/pacing.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import { RefStore } from '../refs/ref-store.js';
import { sortedView } from '../refs/sorted-view.js';
import type { RefTransaction } from '../refs/transaction.js';
import type { RefView, StoredRef } from '../refs/view.js';
import { PruneGuard } from './prune-guard.js';
import type { StateTable } from './state-table.js';

/** One compare-and-swap updates any number of refs. There are no reflogs. */
export class CustomRefStore extends RefStore {
  readonly #state: StateTable;
  readonly #objects: ObjectDBR;

  constructor(state: StateTable, objects: ObjectDBR) {
    super(objects);
    this.#state = state;
    this.#objects = objects;
  }

  protected async openView(): Promise<RefView> {
    return sortedView((await this.#state.refresh()).refs);
  }

  protected commit(transaction: RefTransaction): Promise<void> {
    const { signal } = transaction;
    const guard = new PruneGuard(this.#objects, signal);
    return this.#state.update(async (state) => {
      const refs = new Map<string, StoredRef | null>();
      for (const { name, value } of transaction.plan(sortedView(state.refs))) {
        if (value !== undefined) refs.set(name, value);
        if (shouldYield()) await pace(signal);
      }
      if (refs.size === 0) return undefined;
      const idsOf = (all: Iterable<StoredRef | null>): string[] => [...all].flatMap((ref) => ref?.hexsha ?? []);
      // A prune does not keep what only a ref such as ORIG_HEAD reaches.
      const kept = state.refs.filter(({ name }) => name === 'HEAD' || name.startsWith('refs/'));
      await guard.check(state, { include: idsOf(refs.values()), exclude: idsOf(kept), shallow: state.shallow });
      return { refs };
    }, signal);
  }
}
