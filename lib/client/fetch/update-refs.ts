import type { Ref } from '../../refs/ref-store.js';
import type { RefUpdate } from '../../refs/updates.js';
import { commitUpdates, isFastForward, refusalIfInvalid } from '../../repo/copy/ref-rules.js';
import type { Repository } from '../../repo/repository.js';
import type { RefResult } from '../results.js';
import type { RefMapping } from './select-refs.js';

export interface RefsJob {
  readonly mappings: readonly RefMapping[];
  /** The refs to delete. */
  readonly stale: readonly Ref[];
  /** The local refs when the fetch began. One that has moved since is rejected. */
  readonly localRefs: ReadonlyMap<string, Ref>;
  /** For the reflog. */
  readonly message: string;
  readonly signal: AbortSignal | undefined;
}

/** Moves the local refs by compare-and-swap, and says what became of each. */
export async function updateLocalRefs(repo: Repository, job: RefsJob): Promise<RefResult[]> {
  const { localRefs, signal } = job;
  const checkedOut = (await repo.maintenance.checkedOutBranches?.()) ?? new Set();
  const finalName = (name: string): string => localRefs.get(name)?.target ?? name;
  const rejectIfCheckedOut = (result: RefResult): RefResult =>
    result.status !== 'unchanged' && checkedOut.has(finalName(result.name))
      ? { ...result, status: 'rejected', reason: 'a work tree has it checked out' }
      : result;

  // Several names may lead to one ref, which can take only one value. A ref's own name comes first.
  const owners = new Map<string, RefMapping>();
  for (const mapping of job.mappings) {
    const name = mapping.local && finalName(mapping.local);
    if (name && (name === mapping.local || !owners.has(name))) owners.set(name, mapping);
  }

  const deletions = job.stale
    .filter(({ name }) => !owners.has(name))
    .map(({ name, hexsha }) =>
      rejectIfCheckedOut({ name, source: undefined, before: hexsha, after: null, status: 'deleted' }),
    );
  const updates: RefResult[] = [];
  for (const { remote, local, isForced } of job.mappings) {
    if (local === undefined) continue;
    const change = {
      name: local,
      source: remote.name,
      before: localRefs.get(local)?.hexsha ?? null,
      after: remote.hexsha,
    };
    const owner = owners.get(finalName(local))!;
    if (owner.local === local) updates.push(rejectIfCheckedOut(await classify(repo, change, isForced, signal)));
    else if (owner.remote.hexsha !== remote.hexsha)
      updates.push({
        ...change,
        status: 'rejected',
        reason: `it is a symbolic ref, and ${owner.local} is fetched too`,
      });
  }
  // Deletions go first, since they may free a name.
  return [...(await commit(repo, deletions, job)), ...(await commit(repo, updates, job))];
}

async function classify(
  repo: Repository,
  change: Omit<RefResult, 'status'> & { readonly after: string },
  isForced: boolean,
  signal: AbortSignal | undefined,
): Promise<RefResult> {
  const { name, before, after } = change;
  if (before === after) return { ...change, status: 'unchanged' };
  const invalid = await refusalIfInvalid(repo, { name, hexsha: after }, signal);
  if (invalid) return { ...change, status: 'rejected', reason: invalid.message };
  if (before === null) return { ...change, status: 'created' };
  if (await isFastForward(repo, name, before, after, signal)) return { ...change, status: 'updated' };
  if (isForced) return { ...change, status: 'forced' };
  const reason = name.startsWith('refs/tags/') ? 'would clobber existing tag' : 'non-fast-forward';
  return { ...change, status: 'rejected', reason };
}

async function commit(repo: Repository, results: RefResult[], { message, signal }: RefsJob): Promise<RefResult[]> {
  const updates = new Map<string, RefUpdate>();
  for (const { name, before, after, status } of results) {
    if (status !== 'unchanged' && status !== 'rejected') updates.set(name, { name, hexsha: after, expected: before });
  }
  if (updates.size === 0) return results;
  const refused = await commitUpdates(repo, updates, { message, signal });
  const reasons = new Map(refused.map((ref) => [ref.name, ref.message]));
  return results.map((result) =>
    reasons.has(result.name) ? { ...result, status: 'rejected', reason: reasons.get(result.name)! } : result,
  );
}
