import type { ObjectDBW } from '../db/object-db-w.js';
import type { GitLayout } from '../gitdir/discover.js';
import type { RefStore } from '../refs/ref-store.js';
import type { StoreMaintenance } from './store-maintenance.js';

/** Objects, and the refs that name them. It owns both. */
export class Repository {
  readonly objects: ObjectDBW;
  readonly refs: RefStore;
  /** @internal Where its parts are, if it is a repository in git's own format on this machine. */
  layout: GitLayout | undefined;
  /** @internal Set by whatever opens it. */
  maintenance: StoreMaintenance = {};

  constructor(objects: ObjectDBW, refs: RefStore) {
    this.objects = objects;
    this.refs = refs;
  }

  /** The id, in hex, of what a revision such as `main~2`, `a1b2c` or `v1.0:src/a.c` names. */
  async resolve(revision: string): Promise<string> {
    const { resolveRevision } = await import('./revisions/resolve.js');
    return (await resolveRevision(this, revision)).hexsha;
  }

  /** @internal The commits, in hex, at which the history of a shallow clone ends. */
  async shallow(): Promise<ReadonlySet<string>> {
    return (await this.maintenance.shallow?.()) ?? new Set();
  }

  async close(): Promise<void> {
    // The refs go first: a transaction under way may still read objects.
    try {
      await this.refs.close();
    } finally {
      await this.objects.close();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
