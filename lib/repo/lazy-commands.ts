// Each of these loads its code when it is first called, so that importing the package stays cheap.
import { checkRepositories } from './arguments.js';
import type { CopyOptions, CopyResult } from './copy/copy.js';
import type { ExtractOptions, ExtractResult } from './extract/extract.js';
import type { GcOptions } from './gc/gc.js';
import type { Repository } from './repository.js';
import type { RepositoryStats, StatsOptions } from './stats/stats.js';
import type { GcResult } from './store-maintenance.js';
import type { VerifyOptions, VerifyResult } from './verify/verify.js';

/** Copies the objects that `target` lacks, and then the refs. The stores may be of any two kinds. */
export async function copy(source: Repository, target: Repository, options: CopyOptions = {}): Promise<CopyResult> {
  return (await import('./copy/copy.js')).copyRepository(source, target, options);
}

/** Checks every object and checksum, and that all which the refs reach is present. Faults are returned, not thrown. */
export async function verify(repository: Repository, options: VerifyOptions = {}): Promise<VerifyResult> {
  return (await import('./verify/verify.js')).verifyRepository(repository, options);
}

/** Makes a repository compact: in git's own format, one pack. It drops no object unless it is asked to `prune`. */
export async function gc(repository: Repository, options: GcOptions = {}): Promise<GcResult> {
  return (await import('./gc/gc.js')).collectGarbage(repository, options);
}

/**
 * Writes a blob to the file `target`, or a tree into the folder `target`. A tag stands for what it points to, and a
 * commit for its tree. Each file gets its name only once it is complete, and nothing is written outside `target`,
 * provided that no other process swaps a folder there for a symbolic link meanwhile.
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
