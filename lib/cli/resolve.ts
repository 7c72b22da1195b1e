import { AmbiguousObjectName, BadName, BadObject } from '../object/errors.js';
import type { Repository } from '../repo/repository.js';
import { type Resolved, resolveRevision, type RevisionOptions } from '../repo/revisions/resolve.js';

/** As `repo.resolve`, and with searches by message: a command's user waits only for their own pattern. */
export function resolve(repo: Repository, revision: string, options?: RevisionOptions): Promise<Resolved> {
  return resolveRevision(repo, revision, {
    ...options,
    search: async (...search) => (await import('../repo/revisions/message-search.js')).searchMessages(repo, ...search),
  });
}

/** Whether a revision failed because it names no one object, and not because something is damaged. */
export function namesNothing(error: unknown): error is BadName | BadObject | AmbiguousObjectName {
  return error instanceof BadName || error instanceof BadObject || error instanceof AmbiguousObjectName;
}
