// Each of these loads its code when it is first called, so that importing the package stays cheap.
import type { CopyOptions, CopyResult } from './copy/copy.js';
import type { GcOptions } from './gc/gc.js';
import type { Repository } from './repository.js';
import type { GcResult } from './storage.js';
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
