import type { DatabaseOptions } from '../db/options.js';
import { GitDB } from '../folder/git-db.js';
import { FolderMaintenance } from '../folder/maintenance.js';
import { discover } from '../gitdir/discover.js';
import { Repository } from '../repo/repository.js';
import { kindOfLocation, openOptionalStore } from './location.js';

/**
 * @param location A work tree or any folder in it, `.git`, a bare repository or an objects folder; a `.db` file;
 * `s3://bucket/prefix`, `azure://container/prefix` or `bucket:<folder>`; a URL with a registered scheme.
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
  repository.maintenance = new FolderMaintenance(layout, objects, repository.refs);
  if ((layout.env.GIT_REFERENCE_BACKEND ?? layout.refStorage) !== 'files') {
    // `includeIf.onbranch` needs HEAD, but config is read synchronously and these refs are not, so read it now. Any
    // error surfaces when the refs are used.
    headTarget = await repository.refs.readSymbolic('HEAD').then(
      (name) => name ?? null,
      () => undefined,
    );
  }
  return repository;
}
