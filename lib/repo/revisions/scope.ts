import type { GitLayout } from '../../gitdir/discover.js';
import type { ObjectReader } from '../../object/read-parsed.js';
import type { RefStore } from '../../refs/ref-store.js';
import type { StoreMaintenance } from '../store-maintenance.js';

/** What revisions are resolved against. A `Repository` is one. */
export interface RevisionScope {
  readonly objects: ObjectReader & { partialToCompleteSha(prefix: string): Promise<Buffer> };
  readonly refs: RefStore;
  /** Provides the config for `@{upstream}`, and the prefix that `./` and `../` paths are relative to. */
  readonly layout?: GitLayout | undefined;
  /** Provides the config of a repository that has no `layout`. */
  readonly maintenance?: Pick<StoreMaintenance, 'config'>;
  /** The hex ids of the shallow boundary commits. */
  shallow(): Promise<ReadonlySet<string>>;
}
