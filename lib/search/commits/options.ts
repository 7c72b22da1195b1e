import type { Commit } from '../../object/codec/commit.js';
import type { ObjectId } from '../../object/id.js';

/** A commit must meet every condition that is given. */
export interface SearchCommitsOptions {
  /** The revisions whose history is searched. Default: `HEAD`. */
  readonly include?: Iterable<ObjectId> | undefined;
  /** Text that is in the message or in the author. */
  readonly text?: string | undefined;
  /** Text that is in the message. */
  readonly message?: string | undefined;
  /** Text that is in the author, written as `Name <email>`. */
  readonly author?: string | undefined;
  /** Default false. */
  readonly ignoreCase?: boolean | undefined;
  /** The earliest committer date: a Date, or seconds since 1970. */
  readonly since?: Date | number | undefined;
  /** The latest committer date. */
  readonly until?: Date | number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface FoundCommit extends Commit {
  readonly hexsha: string;
}
