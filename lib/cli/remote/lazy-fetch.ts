import { fetchOnDemand } from '../../client/fetch/on-demand.js';
import { promisorRemotes } from '../../repo/partial-clone.js';
import type { Repository } from '../../repo/repository.js';
import type { CommandContext } from '../command.js';
import { terminalOptions } from './run.js';

/** `--lazy-fetch`, which has nothing to do in a repository that is no partial clone. */
export function withLazyFetch(repo: Repository, context: CommandContext): Repository {
  return promisorRemotes(repo.maintenance.config?.()).length > 0
    ? fetchOnDemand(repo, terminalOptions(context, true))
    : repo;
}
