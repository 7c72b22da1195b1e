import type { Ref } from '../../refs/ref-store.js';
import type { RefUpdate } from '../../refs/updates.js';
import type { Repository } from '../repository.js';
import { commitUpdates, isFastForward, type Refusal, refusalIfInvalid, type RefusedRef } from './ref-rules.js';

export interface CopyRefsJob {
  /** The refs to copy. */
  readonly sourceRefs: readonly Ref[];
  /** The refs that the target had before the copy. */
  readonly targetRefs: readonly Ref[];
  /** The branch that the source's HEAD points to. */
  readonly head: string | undefined;
  /** The id of an object that the copied history needs and neither side has. */
  readonly missingId: string | undefined;
  /** Output: skipped refs are appended here. */
  readonly refused: RefusedRef[];
  readonly force?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Creates and updates refs in one transaction, and returns how many, not counting HEAD. Never deletes a ref. */
export async function copyRefs(target: Repository, job: CopyRefsJob): Promise<number> {
  const targetRefs = new Map(job.targetRefs.map((ref) => [ref.name, ref]));
  const checkedOut = (await target.maintenance.checkedOutBranches?.()) ?? new Set();
  const updates = new Map<string, RefUpdate>();
  // The target keeps its HEAD if that already resolves (unless forced), and always if a work tree has it checked out.
  const mayUpdateHead = (job.force || !targetRefs.has('HEAD')) && !checkedOut.has(await target.refs.follow('HEAD'));
  const currentHead = await target.refs.readSymbolic('HEAD');

  for (const ref of job.sourceRefs) {
    const { name } = ref;
    const old = targetRefs.get(name);
    if (name === 'HEAD' && (job.head !== undefined || !mayUpdateHead)) continue;
    if (old && ref.target === old.target && (ref.target !== undefined || ref.hexsha === old.hexsha)) continue;
    const update: RefUpdate = { name, hexsha: ref.hexsha, target: ref.target, follow: false };
    const refusal = checkedOut.has(name)
      ? ({ reason: 'checked-out', message: 'a work tree of the target has it checked out' } as const)
      : ((await refusalIfInvalid(target, update, job.signal)) ??
        (job.force ? undefined : await refusalUnlessForced(target, ref, old, job)));
    if (refusal) job.refused.push({ name, ...refusal });
    else updates.set(name, { ...update, expected: old?.hexsha ?? (job.force || name === 'HEAD' ? undefined : null) });
  }
  if (mayUpdateHead && job.head !== undefined && job.head !== currentHead)
    updates.set('HEAD', { name: 'HEAD', target: job.head });

  job.refused.push(...(await commitUpdates(target, updates, { message: 'copy', signal: job.signal })));
  return updates.size - Number(updates.has('HEAD'));
}

async function refusalUnlessForced(
  target: Repository,
  ref: Ref,
  old: Ref | undefined,
  job: CopyRefsJob,
): Promise<Refusal | undefined> {
  if (job.missingId) return { reason: 'incomplete', message: `the source's history lacks object ${job.missingId}` };
  if (!old) return undefined;
  const areDirect = old.target === undefined && ref.target === undefined;
  if (areDirect && (await isFastForward(target, ref.name, old.hexsha, ref.hexsha, job.signal))) return undefined;
  const [now, next] = [old.target ?? old.hexsha, ref.target ?? ref.hexsha];
  return { reason: 'diverged', message: `the target has ${now}, which moving to ${next} would discard` };
}
