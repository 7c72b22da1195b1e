import type { OperationOptions } from '../../../streams/progress.js';
import { InvalidArgument } from '../../object/errors.js';
import { checkRepositories } from '../arguments.js';
import type { Repository } from '../repository.js';
import type { Fault } from './fault.js';
import { findFaults, type Findings } from './find-faults.js';

export interface VerifyOptions extends OperationOptions {
  /** The quick check: verifies checksums of the stored bytes, and that each ref's target exists. Default false. */
  readonly crc?: boolean | undefined;
  /**
   * Another copy of the repository, in any store, from which to restore missing and corrupt objects. It is only read.
   */
  readonly repairFrom?: Repository | undefined;
}

export interface VerifyResult extends Findings {
  /** The faults that were repaired from `repairFrom`. */
  readonly repaired: readonly Fault[];
  /** Corrupt files that were moved aside, not deleted, because they may hold data that exists nowhere else. */
  readonly setAside: readonly string[];
}

export async function verifyRepository(repo: Repository, options: VerifyOptions): Promise<VerifyResult> {
  const { crc = false, repairFrom, signal, onProgress } = options;
  checkRepositories(repairFrom === undefined ? [repo] : [repairFrom, repo]);
  repo = repo.underlying;
  if (crc && repairFrom) throw new InvalidArgument('a repair needs the full check, so it cannot be used with crc');
  const operation = { signal, onProgress };
  let findings = await findFaults(repo, crc, operation);
  const seen = new Map<string, Fault>();
  const setAside: string[] = [];
  // Repairing one fault may reveal another, as when a restored tree refers to a missing blob.
  while (repairFrom && findings.faults.some((fault) => !seen.has(fault.message))) {
    const { faults } = findings;
    for (const fault of faults) seen.set(fault.message, fault);
    await (await import('./restore.js')).restoreObjects(repo, repairFrom, faults, operation);
    setAside.push(...((await repo.maintenance.discardDamage?.(faults, operation)) ?? []));
    findings = await findFaults(repo, false, operation);
  }
  const remaining = new Set(findings.faults.map(faultKey));
  return { ...findings, repaired: [...seen.values()].filter((fault) => !remaining.has(faultKey(fault))), setAside };
}

/** Faults are matched by object, so that one that went from corrupt to missing does not count as repaired. */
function faultKey({ hexsha, message }: Fault): string {
  return hexsha ?? message;
}
