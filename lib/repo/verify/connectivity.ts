import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import { BadObject, LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { Ref } from '../../refs/ref-store.js';
import { promisorRemotes } from '../partial-clone.js';
import type { Repository } from '../repository.js';
import { type Fault, faultOf } from './fault.js';

/** Walks everything reachable from the refs, and returns a fault for each missing or unusable object. */
export async function checkConnectivity(
  repo: Repository,
  refs: readonly Ref[],
  options: OperationOptions,
): Promise<Fault[]> {
  const { signal, onProgress } = options;
  const objectFaults: ObjectFault[] = [];
  const include = refs.map((ref) => ref.hexsha);
  await listObjects(repo, { include, check: true, onFault: (fault) => objectFaults.push(fault), signal, onProgress });
  return toFaults(await excludePromisorObjects(repo, objectFaults, signal), refs);
}

/** The quick check's version: looks only at the objects that the refs point to. */
export async function findMissingTips(repo: Repository, refs: readonly Ref[], signal?: AbortSignal): Promise<Fault[]> {
  const tips = [...new Set(refs.map((ref) => ref.hexsha))];
  const objectFaults: ObjectFault[] = [];
  let at = 0;
  for await (const { error } of repo.objects.infoMany(tips, { signal })) {
    if (error) objectFaults.push({ hexsha: tips[at]!, type: undefined, referrer: undefined, error });
    at++;
  }
  return toFaults(await excludePromisorObjects(repo, objectFaults, signal), refs);
}

/** Drops the faults for missing promisor objects, which a partial clone is allowed to lack. */
export async function excludePromisorObjects(
  repo: Repository,
  objectFaults: readonly ObjectFault[],
  signal: AbortSignal | undefined,
): Promise<ObjectFault[]> {
  const isAbsent = (fault: ObjectFault): boolean => fault.error instanceof BadObject;
  // Only a folder records which objects came from the remote. Elsewhere, any tree or blob may have been promised.
  if (!repo.maintenance.promised && promisorRemotes(repo.maintenance.config?.()).length > 0) {
    return objectFaults.filter((fault) => !(isAbsent(fault) && (fault.type === 'tree' || fault.type === 'blob')));
  }
  const isPromised = objectFaults.some(isAbsent) ? await repo.maintenance.promised?.(signal) : undefined;
  return objectFaults.filter((fault) => !(isAbsent(fault) && isPromised?.(Buffer.from(fault.hexsha, 'hex'))));
}

function toFaults(objectFaults: readonly ObjectFault[], refs: readonly Ref[]): Fault[] {
  const refNameById = new Map(refs.toReversed().map((ref) => [ref.hexsha, ref.name]));
  return objectFaults.map(({ hexsha, type = 'object', referrer, error }): Fault => {
    const ref = referrer ? undefined : refNameById.get(hexsha);
    const fields = { hexsha, ...(ref && { ref }) };
    const subject = `${type} ${hexsha}, which ${referrer ?? ref} names,`;
    if (error instanceof BadObject) return { kind: 'missing', message: `${subject} is missing`, ...fields };
    if (error instanceof LimitExceeded) return { kind: 'unreadable', message: `${subject}: ${error.message}`, hexsha };
    if (!(error instanceof WrongObjectType)) return { ...faultOf(error, hexsha), ...fields };
    return { kind: 'corrupt', message: `${subject} is a ${error.actual}`, hexsha: referrer ?? hexsha };
  });
}
