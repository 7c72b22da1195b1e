import { isAncestor } from '../../history/ancestry.js';
import { BadName, BadObject, type ODBError } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { RefConflict, RefNameConflict } from '../../refs/errors.js';
import type { Ref } from '../../refs/ref-store.js';
import { checkUpdates, type RefUpdate } from '../../refs/updates.js';
import type { Repository } from '../repository.js';

export interface RefusedRef {
  readonly name: string;
  /** `force` overrides `diverged` and `incomplete`. */
  readonly reason: 'diverged' | 'incomplete' | 'checked-out' | 'conflict' | 'broken';
  readonly message: string;
}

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

type Refusal = Omit<RefusedRef, 'name'>;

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
      : ((await refusalIfInvalid(target, update, job)) ??
        (job.force ? undefined : await refusalUnlessForced(target, ref, old, job)));
    if (refusal) job.refused.push({ name, ...refusal });
    else updates.set(name, { ...update, expected: old?.hexsha ?? (job.force || name === 'HEAD' ? undefined : null) });
  }
  if (mayUpdateHead && job.head !== undefined && job.head !== currentHead)
    updates.set('HEAD', { name: 'HEAD', target: job.head });

  await commitUpdates(target, updates, job);
  return updates.size - Number(updates.has('HEAD'));
}

/** Returns a refusal if the update is invalid: a bad name, or a missing or wrongly typed object. */
async function refusalIfInvalid(
  target: Repository,
  update: RefUpdate,
  { signal }: CopyRefsJob,
): Promise<Refusal | undefined> {
  try {
    await checkUpdates(target.objects, [update], signal);
    return undefined;
  } catch (error) {
    if (![BadName, BadObject, WrongObjectType].some((Kind) => error instanceof Kind)) throw error;
    return { reason: 'broken', message: (error as ODBError).message };
  }
}

async function refusalUnlessForced(
  target: Repository,
  ref: Ref,
  old: Ref | undefined,
  job: CopyRefsJob,
): Promise<Refusal | undefined> {
  if (job.missingId) return { reason: 'incomplete', message: `the source's history lacks object ${job.missingId}` };
  if (!old || (await isFastForward(target, old, ref, job.signal))) return undefined;
  const [now, next] = [old.target ?? old.hexsha, ref.target ?? ref.hexsha];
  return { reason: 'diverged', message: `the target has ${now}, which moving to ${next} would discard` };
}

/** As in git, tags are never fast-forwarded, and both objects must be commits. */
async function isFastForward(target: Repository, old: Ref, ref: Ref, signal?: AbortSignal): Promise<boolean> {
  if (ref.name.startsWith('refs/tags/') || old.target !== undefined || ref.target !== undefined) return false;
  for await (const info of target.objects.infoMany([old.hexsha, ref.hexsha])) {
    if (info.error || info.type !== 'commit') return false;
  }
  return isAncestor(target, old.hexsha, ref.hexsha, { signal });
}

/** Commits the transaction, retrying without any ref that has a name conflict or was updated concurrently. */
async function commitUpdates(target: Repository, updates: Map<string, RefUpdate>, job: CopyRefsJob): Promise<void> {
  for (;;) {
    try {
      return await target.refs.transaction(updates.values(), { message: 'copy', signal: job.signal });
    } catch (error) {
      if (!(error instanceof RefConflict || error instanceof RefNameConflict) || !updates.delete(error.ref))
        throw error;
      job.refused.push({ name: error.ref, reason: 'conflict', message: error.message });
    }
  }
}
