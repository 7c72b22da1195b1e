import type { ObjectId } from '../../object/id.js';
import type { GrepLine, SearchOptions } from '../grep/options.js';

export interface GrepHistoryOptions extends SearchOptions {
  /** The revisions whose history is searched. Default: every ref, and the HEAD of each work tree. */
  readonly include?: Iterable<ObjectId> | undefined;
  /** Leaves out the commits that these reach. */
  readonly exclude?: Iterable<ObjectId> | undefined;
  /** Also searches what no ref reaches. It cannot be combined with `include`, `exclude` or `paths`. Default false. */
  readonly unreachable?: boolean | undefined;
  /** Yields a line for each version of its file, not only for the one that added it. Default false. */
  readonly everyVersion?: boolean | undefined;
}

export interface GrepHistoryMatch extends GrepLine {
  /** In `commit`, as UTF-8, with U+FFFD for bytes that are not. `undefined` for a blob that no commit was found for. */
  readonly path: string | undefined;
  readonly rawPath: Buffer | undefined;
  /** The blob's id. */
  readonly hexsha: string;
  /** It has the line at this path, and none of its parents has. `undefined` if no commit has the blob. */
  readonly commit: string | undefined;
  /** The full name of a branch whose tip has the same line, at any path. `undefined` if none has. */
  readonly branch: string | undefined;
  /** False if only `unreachable` found it. */
  readonly isReachable: boolean;
}
