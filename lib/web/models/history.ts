// The pages of commits and their changes.
import type { CommitDetails, CommitSummary, Paged, Revision, TreePath } from './common.js';

export interface LogPage extends TreePath, Paged {
  readonly kind: 'log';
  readonly revision: Revision;
  readonly commits: readonly CommitSummary[];
}

export interface DiffSide extends TreePath {
  readonly id: string;
  /** In octal. `160000` is a submodule, which has no page. */
  readonly mode: string;
}

export interface DiffLine {
  readonly type: 'context' | 'deleted' | 'added';
  /** Without its LF. */
  readonly text: string;
  readonly beforeLine: number | null;
  readonly afterLine: number | null;
  /** Only on a last line that has no LF. */
  readonly noNewline?: true;
}

export interface DiffHunk {
  /** The numbers of git's `@@ -start,count +start,count @@`. */
  readonly before: { readonly start: number; readonly count: number };
  readonly after: { readonly start: number; readonly count: number };
  /** The nearest function line above, or `''`. */
  readonly heading: string;
  readonly lines: readonly DiffLine[];
}

export interface FileDiff {
  readonly status: 'added' | 'deleted' | 'modified' | 'type-changed' | 'renamed';
  readonly before: DiffSide | null;
  readonly after: DiffSide | null;
  /** Of a rename, in percent. */
  readonly similarity: number | null;
  /** Why there are no hunks: its bytes are not text, it is too large to compare, or the repository lacks it. */
  readonly omitted: 'binary' | 'too-large' | 'missing' | null;
  /** Lines in the whole diff of the file. */
  readonly added: number;
  readonly deleted: number;
  readonly hunks: readonly DiffHunk[];
  /** Whether `hunks` is only the start of the file's diff. */
  readonly truncated: boolean;
}

export interface Changes extends Paged {
  readonly files: readonly FileDiff[];
  /** Changed files in all the parts, and how many of them came in earlier parts. */
  readonly total: number;
  readonly offset: number;
}

/** A merge is compared with its first parent. */
export interface CommitPage extends Changes {
  readonly kind: 'commit';
  readonly revision: Revision;
  readonly commit: CommitDetails;
}

/** What `head` has changed since it left `base`, like `git diff base...head`. */
export interface ComparePage extends Changes {
  readonly kind: 'compare';
  readonly base: Revision;
  readonly head: Revision;
  /** The commit that the files are compared with. If it is `null` the histories are unrelated, and `base` is used. */
  readonly mergeBase: string | null;
  /** The newest of the commits that only `head` has. */
  readonly commits: readonly CommitSummary[];
  readonly totalCommits: number;
}
