import { AmbiguousObjectName, BadName, BadObject } from '../object/errors.js';
import type { Repository } from '../repo/repository.js';
import { type Resolved, resolveRevision, type RevisionOptions } from '../repo/revisions/resolve.js';

/**
 * Like `repo.resolve`, plus message searches (`:/text`): on the command line a slow regex only delays its own author.
 */
export function resolve(repo: Repository, revision: string, options?: RevisionOptions): Promise<Resolved> {
  return resolveRevision(repo, revision, {
    ...options,
    search: async (...search) => (await import('../repo/revisions/message-search.js')).searchMessages(repo, ...search),
  });
}

/** Whether a revision is unknown or ambiguous, as opposed to failing on corruption. */
export function isUnresolvedName(error: unknown): error is BadName | BadObject | AmbiguousObjectName {
  return error instanceof BadName || error instanceof BadObject || error instanceof AmbiguousObjectName;
}
