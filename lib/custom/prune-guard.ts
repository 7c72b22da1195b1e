import type { ObjectDBR } from '../db/object-db-r.js';
import { GitConfig } from '../gitdir/config/config.js';
import { parseConfig } from '../gitdir/config/syntax.js';
import { promisorRemotes } from '../repo/partial-clone.js';
import type { State } from './state.js';

export function configOf({ config }: State, name = 'the config'): GitConfig {
  return GitConfig.of(name, parseConfig(Buffer.from(config), name));
}

/**
 * The writer's half of the rule that a prune breaks no ref; prune.ts has the other. A deletion changes the version, so
 * a write at the version that was checked here lands only if nothing was deleted since. One guard serves one update.
 */
export class PruneGuard {
  readonly #objects: ObjectDBR;
  readonly #signal: AbortSignal | undefined;
  /** The version at which the last walk began, and what it proved. */
  #checked: { readonly version: number; readonly tips: ReadonlySet<string>; readonly shallow: string } | undefined;

  constructor(objects: ObjectDBR, signal?: AbortSignal) {
    this.#objects = objects;
    this.#signal = signal;
  }

  /** In a store that has been pruned, throws `BadObject` unless all that the range makes reachable is there. */
  async check(state: State, range: Record<'include' | 'exclude' | 'shallow', readonly string[]>): Promise<void> {
    // A partial clone lacks objects on purpose, and is never pruned.
    if (state.prunedAt === undefined || promisorRemotes(configOf(state)).length > 0) return;
    const shallow = range.shallow.join();
    const checked = this.#checked;
    const isStillValid = checked && state.prunedAt < checked.version && checked.shallow === shallow;
    const known = new Set(range.exclude);
    const include = range.include.filter((id) => !known.has(id) && !(isStillValid && checked.tips.has(id)));
    if (include.length === 0) return;
    const { listObjects } = await import('../history/list-objects.js');
    await listObjects(
      { objects: this.#objects },
      { ...range, include, check: true, exact: false, signal: this.#signal },
    );
    this.#checked = { version: state.version, tips: new Set(include), shallow };
  }
}
