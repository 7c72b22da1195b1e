// The rules by which `copy`, fetch and push move refs without losing history.
import { isAncestor } from '../../history/ancestry.js';
import { BadName, BadObject, type ODBError } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { RefConflict, RefNameConflict } from '../../refs/errors.js';
import type { TransactionOptions } from '../../refs/ref-store.js';
import { checkUpdates, type RefUpdate } from '../../refs/updates.js';
import type { Repository } from '../repository.js';

export interface RefusedRef {
  readonly name: string;
  /** `force` overrides `diverged` and `incomplete`. */
  readonly reason: 'diverged' | 'incomplete' | 'checked-out' | 'conflict' | 'broken';
  readonly message: string;
}

export type Refusal = Omit<RefusedRef, 'name'>;

/** Returns a refusal if the update is invalid: a bad name, or a missing or wrongly typed object. */
export async function refusalIfInvalid(
  target: Repository,
  update: RefUpdate,
  signal: AbortSignal | undefined,
): Promise<Refusal | undefined> {
  try {
    await checkUpdates(target.objects, [update], signal);
    return undefined;
  } catch (error) {
    if (![BadName, BadObject, WrongObjectType].some((Kind) => error instanceof Kind)) throw error;
    return { reason: 'broken', message: (error as ODBError).message };
  }
}

/** As in git, tags are never fast-forwarded, and both objects must be commits. */
export async function isFastForward(
  repo: Repository,
  name: string,
  before: string,
  after: string,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  if (name.startsWith('refs/tags/')) return false;
  for await (const info of repo.objects.infoMany([before, after])) {
    if (info.error || info.type !== 'commit') return false;
  }
  return isAncestor(repo, before, after, { signal });
}

/**
 * Commits one transaction, retrying without any ref that has a name conflict or was updated concurrently. Those are
 * removed from `updates`, and returned.
 */
export async function commitUpdates(
  target: Repository,
  updates: Map<string, RefUpdate>,
  options: TransactionOptions,
): Promise<RefusedRef[]> {
  for (const refused: RefusedRef[] = []; ;) {
    try {
      await target.refs.transaction(updates.values(), options);
      return refused;
    } catch (error) {
      if (!(error instanceof RefConflict || error instanceof RefNameConflict) || !updates.delete(error.ref))
        throw error;
      refused.push({ name: error.ref, reason: 'conflict', message: error.message });
    }
  }
}
