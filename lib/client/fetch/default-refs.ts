// What a fetch takes when neither the caller nor the config gives a refspec.
import { parseRefspec, type Refspec } from '../../refs/refspec.js';
import type { Repository } from '../../repo/repository.js';
import type { RemoteRef } from '../results.js';
import type { RefMapping } from './select-refs.js';

/** Git gives a bare clone no refspec, and its plain fetch then moves no ref. Ours fast-forwards the branches. */
export async function defaultRefspecs(repo: Repository): Promise<Refspec[]> {
  const hasWorkTree = ((await repo.maintenance.checkedOutBranches?.())?.size ?? 0) > 0;
  return [parseRefspec(hasWorkTree ? 'HEAD' : 'refs/heads/*:refs/heads/*')];
}

/** Another branch would bring its whole history into a shallow clone. */
export async function narrowIfShallow(repo: Repository, mappings: RefMapping[]): Promise<RefMapping[]> {
  if ((await repo.shallow()).size === 0) return mappings;
  const kept: RefMapping[] = [];
  for (const mapping of mappings) {
    if (!mapping.local?.startsWith('refs/heads/') || (await repo.refs.read(mapping.local))) kept.push(mapping);
  }
  return kept;
}

/** A clone of a tag has no branch to deepen from. */
export async function sharedTags(repo: Repository, remoteRefs: Iterable<RemoteRef>): Promise<RefMapping[]> {
  const shared: RefMapping[] = [];
  for (const remote of remoteRefs) {
    if ((await repo.refs.read(remote.name))?.hexsha === remote.hexsha)
      shared.push({ remote, local: undefined, isForced: false });
  }
  return shared;
}
