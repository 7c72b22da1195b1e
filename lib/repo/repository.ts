import type { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { GitDB } from '../folder/git-db.js';
import { FolderStorage } from '../folder/maintenance.js';
import { discover, type GitLayout } from '../gitdir/discover.js';
import { kindOfLocation, openOptionalStore } from '../open/location.js';
import type { RefStore } from '../refs/ref-store.js';
import type { RepositoryStorage } from './store-maintenance.js';

/** Objects, and the refs that name them. It owns both. */
export class Repository {
  readonly objects: ObjectDBW;
  readonly refs: RefStore;
  /** @internal Where its parts are, if it is a repository in git's own format on this machine. */
  layout: GitLayout | undefined;
  /** @internal Set by whatever opens it. */
  storage: RepositoryStorage = {};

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
    return (await this.storage.shallow?.()) ?? new Set();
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

/**
 * @param location A work tree or any folder in it, `.git`, a bare repository or an objects folder; a `.db` file;
 * `s3://bucket/prefix`, `azure://container/prefix` or `bucket:<folder>`.
 */
export async function openRepository(location: string, options: DatabaseOptions = {}): Promise<Repository> {
  const kind = kindOfLocation(location);
  if (kind !== 'folder') return openOptionalStore(kind, location, { ...options, create: undefined });
  let headTarget: string | null | undefined;
  const layout = discover(location, options.env, () => headTarget);
  const { openRefs } = await import('../refs/open-refs.js');
  const objects = GitDB.fromLayout(layout, options);
  const repository = new Repository(objects, openRefs(layout, objects, options.env));
  repository.layout = layout;
  repository.storage = new FolderStorage(layout, objects, repository.refs);
  if ((layout.env.GIT_REFERENCE_BACKEND ?? layout.refStorage) !== 'files') {
    // The config is read synchronously and these refs are not. Any fault of theirs shows when they are used.
    headTarget = await repository.refs.readSymbolic('HEAD').then(
      (name) => name ?? null,
      () => undefined,
    );
  }
  return repository;
}
