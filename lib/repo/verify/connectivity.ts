import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import { BadObject, LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { Ref } from '../../refs/ref-store.js';
import type { Repository } from '../repository.js';
import { type Fault, faultOf } from './fault.js';

/** Walks all that the refs reach, and describes what is missing or cannot be used. */
export async function findGaps(repo: Repository, refs: readonly Ref[], options: OperationOptions): Promise<Fault[]> {
  const { signal, onProgress } = options;
  const gaps: ObjectFault[] = [];
  const include = refs.map((ref) => ref.hexsha);
  await listObjects(repo, { include, check: true, onFault: (gap) => gaps.push(gap), signal, onProgress });
  return describeGaps(await withoutPromised(repo, gaps, signal), refs);
}

/** For the quick check, which looks no further than the objects that the refs name. */
export async function findMissingTips(repo: Repository, refs: readonly Ref[], signal?: AbortSignal): Promise<Fault[]> {
  const tips = [...new Set(refs.map((ref) => ref.hexsha))];
  const gaps: ObjectFault[] = [];
  let at = 0;
  for await (const { error } of repo.objects.infoMany(tips, { signal })) {
    if (error) gaps.push({ hexsha: tips[at]!, type: undefined, referrer: undefined, error });
    at++;
  }
  return describeGaps(await withoutPromised(repo, gaps, signal), refs);
}

/** Leaves out the objects that a partial clone lacks by design. */
export async function withoutPromised(
  repo: Repository,
  gaps: readonly ObjectFault[],
  signal: AbortSignal | undefined,
): Promise<ObjectFault[]> {
  const isAbsent = (gap: ObjectFault): boolean => gap.error instanceof BadObject;
  const isPromised = gaps.some(isAbsent) ? await repo.maintenance.promised?.(signal) : undefined;
  return gaps.filter((gap) => !(isAbsent(gap) && isPromised?.(Buffer.from(gap.hexsha, 'hex'))));
}

function describeGaps(gaps: readonly ObjectFault[], refs: readonly Ref[]): Fault[] {
  const nameOf = new Map(refs.toReversed().map((ref) => [ref.hexsha, ref.name]));
  return gaps.map(({ hexsha, type = 'object', referrer, error }): Fault => {
    const ref = referrer ? undefined : nameOf.get(hexsha);
    const about = { hexsha, ...(ref && { ref }) };
    const subject = `${type} ${hexsha}, which ${referrer ?? ref} names,`;
    if (error instanceof BadObject) return { kind: 'missing', message: `${subject} is missing`, ...about };
    if (error instanceof LimitExceeded) return { kind: 'unreadable', message: `${subject}: ${error.message}`, hexsha };
    if (!(error instanceof WrongObjectType)) return { ...faultOf(error, hexsha), ...about };
    return { kind: 'corrupt', message: `${subject} is a ${error.actual}`, hexsha: referrer ?? hexsha };
  });
}
