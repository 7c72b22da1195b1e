/** Git's A, D, M, T, R and C. Only following a file finds a copy. */
export type ChangeStatus = 'added' | 'deleted' | 'modified' | 'type-changed' | 'renamed' | 'copied';

/** A tree entry on one side of a change. */
export interface ChangeSide {
  /** From the root of the tree, as a byte string. */
  readonly path: string;
  /** One of git's five modes. */
  readonly mode: number;
  readonly hexsha: string;
}

/** One difference between two trees. An addition has no `before`, and a deletion no `after`. */
export interface Change {
  readonly status: ChangeStatus;
  readonly before: ChangeSide | undefined;
  readonly after: ChangeSide | undefined;
  /** Of a rename or a copy, in whole percent. */
  readonly similarity?: number | undefined;
}
