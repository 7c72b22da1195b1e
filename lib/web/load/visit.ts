import type { IncomingMessage } from 'node:http';
import type { Semaphore } from '../../../streams/async/semaphore.js';
import type { Repository } from '../../repo/repository.js';
import type { LastCommits } from '../cache/last-commits.js';
import type { SearchIndexes } from '../cache/search-indexes.js';
import type { WebRoute } from '../http/route.js';
import type { Page } from '../models/page.js';
import type { Urls } from '../urls.js';
import type { Visibility } from '../visible/visibility.js';

/** One request for something of a repository that the client may read. */
export interface Visit {
  readonly request: IncomingMessage;
  readonly route: WebRoute;
  readonly urls: Urls;
  readonly repo: Repository;
  readonly visibility: Visibility;
  readonly signal: AbortSignal;
  /** Another name of the repository at the handler's root. */
  readonly rootTitle: string | undefined;
  readonly lastCommits: LastCommits;
  readonly searchIndexes: SearchIndexes;
  /** For work that grows with the history. It is shared with git's clients. */
  readonly walks: Semaphore;
  /** For comparing files, which is bounded but takes memory. */
  readonly diffs: Semaphore;
}

/** A page whose revisions are resolved and known to be visible. */
export interface PagePlan {
  /** With the repository and the URL, it determines the page. Without one, the page is not cached. */
  readonly key: string | undefined;
  /** Whether the URL alone determines it. */
  readonly isImmutable?: boolean;
  /** Several requests may share one call, so it must use this signal and not its visit's. */
  load(signal: AbortSignal): Promise<Page | Redirect>;
}

export interface Redirect {
  readonly kind: 'redirect';
  readonly location: string;
}

export function redirect(location: string): Redirect {
  return { kind: 'redirect', location };
}
