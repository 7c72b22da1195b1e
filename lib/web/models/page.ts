import type { Urls } from '../urls.js';
import type { ErrorPage } from './common.js';
import type { BlamePage, BlobPage, TreePage } from './files.js';
import type { CommitPage, ComparePage, LogPage } from './history.js';
import type { HomePage, RefName, RefsPage, RepositoriesPage, SearchPage } from './repository.js';
import type { ObjectPage, StatsPage } from './storage.js';

export type Page =
  | RepositoriesPage
  | HomePage
  | TreePage
  | BlobPage
  | BlamePage
  | LogPage
  | CommitPage
  | ComparePage
  | RefsPage
  | SearchPage
  | StatsPage
  | ObjectPage
  | ErrorPage;

/** What the header of a repository's pages shows. */
export interface RepositoryFrame {
  /** For display: never empty. */
  readonly title: string;
  /** The revision for links from a page that has none of its own; `null` in an empty repository. */
  readonly defaultRevision: string | null;
  /** The first few of each, in the order of the refs page. */
  readonly branches: readonly RefName[];
  readonly tags: readonly RefName[];
  readonly totalBranches: number;
  readonly totalTags: number;
}

/** What HTML needs besides the model. Rendered pages are cached, so they must depend on nothing else, such as the time. */
export interface PageContext {
  readonly urls: Urls;
  /** Absent from the list of repositories, and from an error that came before the repository was opened. */
  readonly repository: RepositoryFrame | undefined;
  /** Whether `urls.repositories()` is a list of repositories. */
  readonly hasRepositoryList: boolean;
  /** Whether `?plain=1` asks for the source of Markdown or SVG. */
  readonly plain: boolean;
  /** This page with its model's `next` cursor, if it has one. */
  readonly nextUrl: string | undefined;
  /** This page without a cursor, if it was asked for with one. */
  readonly firstUrl: string | undefined;
  readonly signal: AbortSignal;
  /** Called if text was left plain only because the server is busy, so that the page must not be kept. */
  readonly onProvisional: () => void;
}
