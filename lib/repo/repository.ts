import type { ObjectDBW } from '../db/object-db-w.js';
import type { GitLayout } from '../gitdir/discover.js';
import type { RefStore } from '../refs/ref-store.js';
import type { StoreMaintenance } from './store-maintenance.js';

/** An object database and its refs. Closing the repository closes both. */
export class Repository {
  readonly objects: ObjectDBW;
  readonly refs: RefStore;
  /** @internal Its paths and config, if it is a local repository in git's on-disk format. */
  layout: GitLayout | undefined;
  /** @internal Set by the store that opens it. */
  maintenance: StoreMaintenance = {};
  /** @internal The repository behind a view that fetches on demand. Work on what is stored uses this one. */
  underlying: Repository = this;

  constructor(objects: ObjectDBW, refs: RefStore) {
    this.objects = objects;
    this.refs = refs;
  }

  /** Resolves a revision such as `main~2`, `a1b2c` or `v1.0:src/a.c` to a hex id. */
  async resolve(revision: string): Promise<string> {
    const { resolveRevision } = await import('./revisions/resolve.js');
    return (await resolveRevision(this, revision)).hexsha;
  }

  /** @internal The hex ids of the shallow boundary commits. */
  async shallow(): Promise<ReadonlySet<string>> {
    return (await this.maintenance.shallow?.()) ?? new Set();
  }

  async close(): Promise<void> {
    // Close the refs first: a transaction in progress may still read objects.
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
