// The pages of folders and files.
import type { CommitSummary, Paged, Revision, TreePath } from './common.js';

export type EntryType = 'tree' | 'blob' | 'symlink' | 'submodule';

export interface Entry extends TreePath {
  readonly name: string;
  readonly type: EntryType;
  /** In octal, such as `100644`. */
  readonly mode: string;
  /** For a submodule, a commit of another repository. */
  readonly id: string;
  /** Of a file or a link that the repository has. */
  readonly size: number | null;
  /** `null` if it was not found in time. */
  readonly lastCommit: CommitSummary | null;
}

export interface Readme extends TreePath {
  readonly id: string;
  readonly format: 'markdown' | 'text';
  readonly text: string;
  /** Whether `text` is only its start. */
  readonly truncated: boolean;
}

export interface Folder extends TreePath, Paged {
  readonly id: string;
  /** Folders first. */
  readonly entries: readonly Entry[];
  /** Entries in all the parts. */
  readonly total: number;
  /** The last commit that changed anything in the folder; `null` if it was not found in time. */
  readonly lastCommit: CommitSummary | null;
  /** Whether the search for last commits is still under way, so that asking again will give more. */
  readonly pending: boolean;
  /** Only with the first part. */
  readonly readme: Readme | null;
}

export interface TreePage extends Folder {
  readonly kind: 'tree';
  readonly revision: Revision;
}

export interface BlobPage extends TreePath, Paged {
  readonly kind: 'blob';
  readonly revision: Revision;
  readonly id: string;
  readonly mode: string;
  readonly size: number;
  /** How to show it. An image, sound or video is loaded from its raw URL. */
  readonly format: 'text' | 'markdown' | 'symlink' | 'image' | 'audio' | 'video' | 'binary';
  /** The Content-Type of its raw URL, without parameters. */
  readonly mediaType: string;
  /** A part of a text, or a link's target; `null` for other bytes. An SVG image has text too. */
  readonly text: string | null;
  /** The number of the line that `text` starts in, from 1. */
  readonly firstLine: number;
  /** `null` if it was not found in time. */
  readonly lastCommit: CommitSummary | null;
  /** Whether the search for the last commit is still under way. */
  readonly pending: boolean;
}

/** Adjacent lines that one commit added. The path is the file's in that commit. */
export interface BlameRun extends TreePath {
  readonly commit: CommitSummary;
  readonly firstLine: number;
  /** The number of its first line in that commit. */
  readonly originalLine: number;
  /** Without their LF. */
  readonly lines: readonly string[];
}

export interface BlamePage extends TreePath, Paged {
  readonly kind: 'blame';
  readonly revision: Revision;
  readonly id: string;
  readonly size: number;
  readonly hunks: readonly BlameRun[];
}
