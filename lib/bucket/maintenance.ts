import type { OperationOptions } from '../../streams/progress.js';
import type { ObjectDBW } from '../db/object-db-w.js';
import { GitConfig } from '../gitdir/config/config.js';
import { parseConfig } from '../gitdir/config/syntax.js';
import type { CheckJob, CompactJob, GcResult, StorageFigure, StoreMaintenance } from '../repo/store-maintenance.js';
import type { Fault } from '../repo/verify/fault.js';
import type { Context } from './context.js';
import type { BucketSourceSet } from './read/source-set.js';

/** What `verify`, `gc`, `copy` and `stats` need from a bucket store. Most of the code loads on demand. */
export class BucketMaintenance implements StoreMaintenance {
  readonly #context: Context;
  readonly #sourceSet: BucketSourceSet;
  readonly #db: ObjectDBW;

  constructor(context: Context, sourceSet: BucketSourceSet, db: ObjectDBW) {
    this.#context = context;
    this.#sourceSet = sourceSet;
    this.#db = db;
  }

  async shallow(): Promise<ReadonlySet<string>> {
    return new Set((await this.#context.state.refresh()).shallow);
  }

  updateShallow(add: readonly string[], remove: readonly string[]): Promise<void> {
    return this.#context.state.update(({ shallow }) => ({
      shallow: [...new Set([...shallow, ...add])].filter((id) => !remove.includes(id)).sort(),
    }));
  }

  /** As of the last read of the state. */
  config(): GitConfig {
    const name = `${this.#context.bucket.name} (config)`;
    return GitConfig.of(name, parseConfig(Buffer.from(this.#context.state.known.config ?? ''), name));
  }

  appendConfig(sections: string): Promise<void> {
    return this.#context.state.update(({ config = '' }) => ({ config: config + sections }));
  }

  async check(job: CheckJob): Promise<void> {
    return (await import('./maintain/check.js')).check(this.#context, job);
  }

  async discardDamage(faults: readonly Fault[], options: OperationOptions): Promise<string[]> {
    return (await import('./maintain/repair.js')).discardDamage(this.#context, this.#db, faults, options);
  }

  async compact(job: CompactJob): Promise<GcResult> {
    return (await import('./maintain/compact.js')).compact(this.#context, this.#sourceSet, this.#db, job);
  }

  async figures({ signal }: OperationOptions): Promise<StorageFigure[]> {
    return (await import('./maintain/figures.js')).figuresOf(this.#context, signal);
  }
}
