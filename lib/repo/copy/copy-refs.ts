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

export interface RefCopy {
  /** The source's refs, and the target's. */
  readonly wanted: readonly Ref[];
  readonly present: readonly Ref[];
  /** The branch that the source's HEAD names. */
  readonly head: string | undefined;
  /** An object that the new history lacks. */
  readonly gap: string | undefined;
  /** Is added to. */
  readonly refused: RefusedRef[];
  readonly force?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

type Refusal = Omit<RefusedRef, 'name'>;

/** Creates and moves refs in one transaction, and returns how many. It deletes none. */
export async function copyRefs(target: Repository, job: RefCopy): Promise<number> {
  const present = new Map(job.present.map((ref) => [ref.name, ref]));
  const checkedOut = (await target.maintenance.checkedOutBranches?.()) ?? new Set();
  const updates = new Map<string, RefUpdate>();
  // HEAD is the target's own choice once it leads somewhere, and always under a work tree.
  const takesHead = (job.force || !present.has('HEAD')) && !checkedOut.has(await target.refs.follow('HEAD'));
  const headNow = await target.refs.readSymbolic('HEAD');

  for (const ref of job.wanted) {
    const { name } = ref;
    const old = present.get(name);
    if (name === 'HEAD' && (job.head !== undefined || !takesHead)) continue;
    if (old && ref.target === old.target && (ref.target !== undefined || ref.hexsha === old.hexsha)) continue;
    const update: RefUpdate = { name, hexsha: ref.hexsha, target: ref.target, follow: false };
    const refusal = checkedOut.has(name)
      ? ({ reason: 'checked-out', message: 'a work tree of the target has it checked out' } as const)
      : ((await findDefect(target, update, job)) ?? (job.force ? undefined : await findLoss(target, ref, old, job)));
    if (refusal) job.refused.push({ name, ...refusal });
    else updates.set(name, { ...update, expected: old?.hexsha ?? (job.force || name === 'HEAD' ? undefined : null) });
  }
  if (takesHead && job.head !== undefined && job.head !== headNow)
    updates.set('HEAD', { name: 'HEAD', target: job.head });

  await commit(target, updates, job);
  return updates.size - Number(updates.has('HEAD'));
}

/** Why no store would take the update. */
async function findDefect(target: Repository, update: RefUpdate, { signal }: RefCopy): Promise<Refusal | undefined> {
  try {
    await checkUpdates(target.objects, [update], signal);
    return undefined;
  } catch (error) {
    if (![BadName, BadObject, WrongObjectType].some((Kind) => error instanceof Kind)) throw error;
    return { reason: 'broken', message: (error as ODBError).message };
  }
}

async function findLoss(
  target: Repository,
  ref: Ref,
  old: Ref | undefined,
  job: RefCopy,
): Promise<Refusal | undefined> {
  if (job.gap) return { reason: 'incomplete', message: `the source's history lacks object ${job.gap}` };
  if (!old || (await isFastForward(target, old, ref, job.signal))) return undefined;
  const [now, next] = [old.target ?? old.hexsha, ref.target ?? ref.hexsha];
  return { reason: 'diverged', message: `the target has ${now}, which moving to ${next} would discard` };
}

/** As in git, a tag never moves, and only commits have a history to move along. */
async function isFastForward(target: Repository, old: Ref, ref: Ref, signal?: AbortSignal): Promise<boolean> {
  if (ref.name.startsWith('refs/tags/') || old.target !== undefined || ref.target !== undefined) return false;
  for await (const info of target.objects.infoMany([old.hexsha, ref.hexsha])) {
    if (info.error || info.type !== 'commit') return false;
  }
  return isAncestor(target, old.hexsha, ref.hexsha, { signal });
}

/** A ref that is in another's way, or that a writer has just moved, is left out, and the rest go ahead. */
async function commit(target: Repository, updates: Map<string, RefUpdate>, job: RefCopy): Promise<void> {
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
