import type { GitLayout } from '../gitdir/discover.js';
import type { RefStore } from '../refs/ref-store.js';
import type { GitDB } from './git-db.js';

/** The parts of a repository on disk that gc, verify and repair work on. */
export interface FolderRepository {
  readonly layout: GitLayout;
  readonly db: GitDB;
  readonly refs: RefStore;
  isBare(): boolean;
}
