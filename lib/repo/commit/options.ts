import type { Bytes } from '../../../streams/bytes/bytes.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { IdentityInput } from '../../object/codec/identity.js';
import type { ObjectId } from '../../object/id.js';

/**
 * What becomes of one path: new content, `null` to delete the file or folder, or an object with details. A string is
 * stored as UTF-8.
 */
export type FileChange =
  | string
  | Bytes
  | null
  | {
      readonly content?: string | Bytes | undefined;
      /** The length of a stream, in bytes. Without it, the stream is first read into a temporary file. */
      readonly size?: number | undefined;
      /** Instead of `content`: a stored blob or tree, as an id or a revision, or the commit id of a submodule. */
      readonly hexsha?: ObjectId | undefined;
      /**
       * As in a tree entry. Default: that of a `hexsha` such as `main:run.sh`, or else the mode that the file has, or
       * 0o100644. Alone, it changes only the mode.
       */
      readonly mode?: number | undefined;
    };

export interface CommitChangesOptions extends OperationOptions {
  /** The full name of the ref to move or create, such as `refs/heads/main`, or `HEAD`. */
  readonly ref: string;
  /** Keyed by path from the root of the tree. In a Map, a path that is not UTF-8 can be given as bytes. */
  readonly changes: Readonly<Record<string, FileChange>> | ReadonlyMap<string | Uint8Array, FileChange>;
  readonly author: IdentityInput;
  /** Default: the author. */
  readonly committer?: IdentityInput | undefined;
  /** A final line end is added if it has none. */
  readonly message: string;
  /**
   * The value that the ref must have, or `null` if it must not exist. Default: its value when the call begins, provided
   * that is one of the parents. So no history is discarded unless this is given.
   */
  readonly expected?: ObjectId | null | undefined;
  /** Ids or revisions. The changes apply to the first one's tree. Default: the ref's expected value, if it has one. */
  readonly parents?: readonly ObjectId[] | undefined;
}

/** The new commit. Ids are in hex. */
export interface CommitChangesResult {
  readonly hexsha: string;
  readonly tree: string;
  readonly parents: readonly string[];
}
