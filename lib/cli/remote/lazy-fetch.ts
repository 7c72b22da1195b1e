import { fetchOnDemand } from '../../client/fetch/on-demand.js';
import type { Environment } from '../../gitdir/environment.js';
import { promisorRemotes } from '../../repo/partial-clone.js';
import type { Repository } from '../../repo/repository.js';
import { terminalOptions } from './terminal-options.js';

/** `--lazy-fetch`, which has nothing to do in a repository that is no partial clone. */
export function withLazyFetch(repo: Repository, env: Environment): Repository {
  return promisorRemotes(repo.maintenance.config?.()).length > 0
    ? fetchOnDemand(repo, terminalOptions(env, true))
    : repo;
}
