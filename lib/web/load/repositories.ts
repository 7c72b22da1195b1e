import { ODBError } from '../../object/errors.js';
import type { RepositoriesPage, RepositorySummary } from '../models/repository.js';
import { defaultRevision } from '../visible/revisions.js';
import type { Visibility } from '../visible/visibility.js';
import { CommitReader } from './commits.js';
import { descriptionOf } from './frame.js';
import { limitOf, nameCursorOf } from './paging.js';

const REPOSITORIES_PER_PART = 50;

/** Checks the access to a repository, and lends a view of it. */
export type Glance = <T>(name: string, work: (visibility: Visibility) => Promise<T>) => Promise<T>;

/** Lists those of the names that the client may fetch. */
export async function loadRepositories(
  names: Iterable<string>,
  query: URLSearchParams,
  glance: Glance,
  signal: AbortSignal,
): Promise<RepositoriesPage> {
  const limit = limitOf(query, REPOSITORIES_PER_PART);
  const after = nameCursorOf(query)?.toString() ?? '';
  const repositories: RepositorySummary[] = [];
  for (const name of [...new Set(names)].filter((name) => name > after).sort()) {
    signal.throwIfAborted();
    const summary = await summaryOf(name, glance, signal);
    if (summary && repositories.length === limit) {
      return { kind: 'repositories', repositories, next: Buffer.from(repositories.at(-1)!.name).toString('base64url') };
    }
    if (summary) repositories.push(summary);
  }
  return { kind: 'repositories', repositories, next: null };
}

/** One that cannot be opened is left out, since its config might forbid fetching. One that cannot be read is listed. */
async function summaryOf(name: string, glance: Glance, signal: AbortSignal): Promise<RepositorySummary | undefined> {
  let summary: RepositorySummary | undefined;
  try {
    await glance(name, async (visibility) => {
      const { repo } = visibility;
      summary = { name, description: '', lastCommit: null };
      summary = { ...summary, description: descriptionOf(repo) };
      const revision = await defaultRevision(visibility);
      const lastCommit = revision
        ? await new CommitReader({ repo, visibility }, signal).summary(revision.commit)
        : null;
      summary = { ...summary, lastCommit };
    });
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
  }
  return summary;
}
