// The pages about repositories as a whole.
import type { CommitSummary, Paged, Revision, TreePath } from './common.js';
import type { Folder } from './files.js';

export interface RepositorySummary {
  /** Its path below the handler: `team/app.git`. */
  readonly name: string;
  /** The first line of its `description` file, or `''`. */
  readonly description: string;
  /** The commit of HEAD; `null` if there is none, or the repository cannot be read. */
  readonly lastCommit: CommitSummary | null;
}

export interface RepositoriesPage extends Paged {
  readonly kind: 'repositories';
  readonly repositories: readonly RepositorySummary[];
}

export interface HomePage {
  readonly kind: 'home';
  /** `''` for a repository at the handler's root. */
  readonly name: string;
  readonly description: string;
  readonly cloneUrl: string;
  readonly objectFormat: 'sha1' | 'sha256';
  /** The default branch. It and `tree` are `null` in an empty repository. */
  readonly revision: Revision | null;
  /** Its further parts are at the tree page. */
  readonly tree: Folder | null;
  /** The latest few. */
  readonly commits: readonly CommitSummary[];
}

/** A branch or a tag, as the selector lists it. */
export interface RefName {
  /** Without `refs/heads/` or `refs/tags/`. */
  readonly name: string;
  /** What names it in a URL: `name`, or its full name if that is ambiguous. */
  readonly revision: string;
}

export interface RefSummary extends RefName {
  readonly type: 'branch' | 'tag';
  /** What it points at, which for an annotated tag is the tag object. */
  readonly id: string;
  readonly isDefault: boolean;
  /** `null` for a tag of a tree or a blob, which only has an object page. */
  readonly commit: CommitSummary | null;
  /** The first paragraph of an annotated tag's message. */
  readonly annotation: string | null;
}

/** Branches, the default one first and then by name; then tags, highest version first. */
export interface RefsPage extends Paged {
  readonly kind: 'refs';
  /** The only type that was asked for, if any. */
  readonly type: 'branch' | 'tag' | null;
  readonly refs: readonly RefSummary[];
  readonly totalBranches: number;
  readonly totalTags: number;
}

export interface MatchingLine {
  readonly line: number;
  /** Without its LF. Of a very long line, the part around the first match. */
  readonly text: string;
  /** Where the matches are in `text`, in UTF-16 code units, in order. */
  readonly ranges: readonly { readonly start: number; readonly end: number }[];
}

export interface MatchingFile extends TreePath {
  readonly id: string;
  readonly lines: readonly MatchingLine[];
  /** Whether more lines match. */
  readonly truncated: boolean;
}

export interface SearchPage extends Paged {
  readonly kind: 'search';
  /** The parameters `q`, `type`, `path` and `ext`. With an empty query there are no results. */
  readonly query: string;
  readonly type: 'code' | 'commits';
  readonly path: string;
  readonly ext: string;
  /** From `rev`, or else the default branch; `null` in an empty repository. */
  readonly revision: Revision | null;
  readonly files: readonly MatchingFile[];
  readonly commits: readonly CommitSummary[];
  /** All the files or commits that match, of which only the best can be paged through. */
  readonly total: number;
  /** How many files could not be searched, being missing or damaged. */
  readonly unsearched: number;
}
