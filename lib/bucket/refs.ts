import { pace } from '../../streams/async/pacing.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { compareRefNames } from '../refs/names.js';
import { RefStore } from '../refs/ref-store.js';
import { sortedView } from '../refs/sorted-view.js';
import type { RefTransaction } from '../refs/transaction.js';
import type { RefView, StoredRef } from '../refs/view.js';
import type { StateFile } from './state-file.js';

/** Refs live in the state file, so one conditional write updates any number atomically. There are no reflogs. */
export class BucketRefStore extends RefStore {
  readonly #state: StateFile;

  constructor(state: StateFile, objects: ObjectReader) {
    super(objects);
    this.#state = state;
  }

  protected async openView(): Promise<RefView> {
    return sortedView((await this.#state.refresh()).refs);
  }

  protected commit(transaction: RefTransaction): Promise<void> {
    return this.#state.update(async ({ refs }) => {
      const changes = new Map<string, StoredRef | null>();
      for (const { name, value } of transaction.plan(sortedView(refs))) {
        if (value === undefined) continue;
        changes.set(name, value);
        // The object existed when the update was validated, but may have been pruned since. This throws if so.
        if (value?.hexsha !== undefined) await this.objects.info(value.hexsha);
        await pace();
      }
      if (changes.size === 0) return undefined;
      const all = [...refs.filter(({ name }) => !changes.has(name)), ...changes.values()].filter((ref) => ref !== null);
      return { refs: all.sort((a, b) => compareRefNames(a.name, b.name)) };
    }, transaction.signal);
  }
}
