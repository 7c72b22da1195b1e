import type { GitLayout } from '../../gitdir/discover.js';
import type { ObjectReader } from '../../object/read-parsed.js';
import type { RefStore } from '../../refs/ref-store.js';

/** What revisions are resolved against. A `Repository` is one. */
export interface RevisionScope {
  readonly objects: ObjectReader & { partialToCompleteSha(prefix: string): Promise<Buffer> };
  readonly refs: RefStore;
  /** Gives the config for `@{upstream}`, and the folder from which `./` and `../` in a path are taken. */
  readonly layout?: GitLayout | undefined;
  /** The commits whose parents a shallow clone lacks, in hex. */
  shallow(): Promise<ReadonlySet<string>>;
}
