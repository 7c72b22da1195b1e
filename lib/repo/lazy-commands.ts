// Each of these loads its code when it is first called, so that importing the package stays cheap.
import { checkRepositories } from './arguments.js';
import { withChanges } from './commit/change-list.js';
import type { CommitChangesOptions, CommitChangesResult } from './commit/options.js';
import type { CopyOptions, CopyResult } from './copy/copy.js';
import type { ExtractOptions, ExtractResult } from './extract/extract.js';
import type { GcOptions } from './gc/gc.js';
import type { Repository } from './repository.js';
import type { RepositoryStats, StatsOptions } from './stats/stats.js';
import type { GcResult } from './store-maintenance.js';
import type { VerifyOptions, VerifyResult } from './verify/verify.js';

/**
 * Applies additions, changes and deletions to a parent's tree, stores the commit, and moves the ref by
 * compare-and-swap. If another writer moved the ref first, throws a `RefConflict` whose `commit` is the stored commit.
 */
export async function commitChanges(repo: Repository, options: CommitChangesOptions): Promise<CommitChangesResult> {
  checkRepositories([repo]);
  return withChanges(options?.changes, async (changes) =>
    (await import('./commit/commit-changes.js')).commit(repo, changes, options),
  );
}

/** Copies the objects that `target` lacks, and then the refs. The stores may be of any two kinds. */
export async function copy(source: Repository, target: Repository, options: CopyOptions = {}): Promise<CopyResult> {
  return (await import('./copy/copy.js')).copyRepository(source, target, options);
}

/**
 * Like `git fsck`: verifies every object and checksum, and connectivity from the refs. Faults are returned, not thrown.
 */
export async function verify(repository: Repository, options: VerifyOptions = {}): Promise<VerifyResult> {
  return (await import('./verify/verify.js')).verifyRepository(repository, options);
}

/** Compacts a repository; in git's on-disk format, into one pack. Deletes no object unless `prune` is set. */
export async function gc(repository: Repository, options: GcOptions = {}): Promise<GcResult> {
  return (await import('./gc/gc.js')).collectGarbage(repository, options);
}

/**
 * Writes a blob to the file `target`, or a tree into the folder `target`. Tags are peeled, and a commit means its tree.
 * Each file is renamed into place once complete. Nothing is written outside `target`, provided that no other process
 * replaces a folder there with a symbolic link meanwhile.
 */
export async function extract(
  repo: Repository,
  revision: string,
  target: string,
  options: ExtractOptions = {},
): Promise<ExtractResult> {
  checkRepositories([repo]);
  return (await import('./extract/extract.js')).extract(repo, revision, target, options);
}

/** Measures every object that the repository can read, reachable or not, alternates included. */
export async function collectStats(repo: Repository, options: StatsOptions = {}): Promise<RepositoryStats> {
  checkRepositories([repo]);
  return (await import('./stats/stats.js')).collectStats(repo, options);
}
