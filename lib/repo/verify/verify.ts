import type { OperationOptions } from '../../../streams/progress.js';
import { InvalidArgument } from '../../object/errors.js';
import { checkRepositories } from '../arguments.js';
import type { Repository } from '../repository.js';
import type { Fault } from './fault.js';
import { findFaults, type Findings } from './find-faults.js';

export interface VerifyOptions extends OperationOptions {
  /** The quick check: checksums of the stored bytes, and that each ref's own object is there. Default false. */
  readonly crc?: boolean | undefined;
  /** Another copy, of any kind, from which to restore missing and damaged objects. It is only read. */
  readonly repairFrom?: Repository | undefined;
}

export interface VerifyResult extends Findings {
  /** The faults that `repairFrom` has mended. */
  readonly repaired: readonly Fault[];
  /** Damaged files that were moved out of git's way, and not deleted because they may hold what no copy has. */
  readonly setAside: readonly string[];
}

export async function verifyRepository(repo: Repository, options: VerifyOptions): Promise<VerifyResult> {
  const { crc = false, repairFrom, signal, onProgress } = options;
  checkRepositories(repairFrom === undefined ? [repo] : [repairFrom, repo]);
  if (crc && repairFrom) throw new InvalidArgument('a repair needs the full check, so it cannot be used with crc');
  const operation = { signal, onProgress };
  let findings = await findFaults(repo, crc, operation);
  const met = new Map<string, Fault>();
  const setAside: string[] = [];
  // Mending one fault may uncover another, as when a tree that is back names a blob that is not.
  while (repairFrom && findings.faults.some((fault) => !met.has(fault.message))) {
    const { faults } = findings;
    for (const fault of faults) met.set(fault.message, fault);
    await (await import('./restore.js')).restoreObjects(repo, repairFrom, faults, operation);
    setAside.push(...((await repo.maintenance.discardDamage?.(faults, operation)) ?? []));
    findings = await findFaults(repo, false, operation);
  }
  const remaining = new Set(findings.faults.map(subjectOf));
  return { ...findings, repaired: [...met.values()].filter((fault) => !remaining.has(subjectOf(fault))), setAside };
}

/** An object that was damaged and is now missing has not been mended. */
function subjectOf({ hexsha, message }: Fault): string {
  return hexsha ?? message;
}
