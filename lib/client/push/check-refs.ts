// What a push refuses before it asks the server: updates that would lose the remote's history.
import { BadName } from '../../object/errors.js';
import { idOf } from '../../object/revision.js';
import { applyRefspecs } from '../../refs/refspec.js';
import { isFastForward } from '../../repo/copy/ref-rules.js';
import type { Repository } from '../../repo/repository.js';
import { fullNamesOf } from '../../repo/revisions/ref-names.js';
import type { Advertisement } from '../protocol/advertisement.js';
import type { Remote } from '../remote.js';
import type { RefResult } from '../results.js';
import type { PushTarget } from './select-refs.js';

/** What a remote ref is expected to be: a revision, `null` for "absent", or `true` for its remote-tracking ref. */
export type Lease = string | null | true;

export interface PushRules {
  readonly force: boolean;
  readonly mirror: boolean;
  /** The expected id of each remote ref that has a lease. */
  readonly leases: ReadonlyMap<string, string | null>;
  readonly isAtomic: boolean;
  readonly signal: AbortSignal | undefined;
}

export function isPending({ status }: RefResult): boolean {
  return status !== 'unchanged' && status !== 'rejected';
}

export async function readLeases(
  repo: Repository,
  origin: Remote,
  targets: readonly PushTarget[],
  option: boolean | Readonly<Record<string, Lease>> | undefined,
): Promise<Map<string, string | null>> {
  const leases = new Map<string, string | null>();
  const named = typeof option === 'object' && option !== null ? Object.entries(option) : [];
  const unused = named.find(([short]) => !targets.some(({ name }) => fullNamesOf(short).includes(name)));
  if (unused) throw new BadName(unused[0], 'it has a lease, but is not among the refs that are pushed');
  const refspecs = origin.refspecs('fetch');
  for (const { name } of option ? targets : []) {
    const lease = option === true || named.find(([short]) => fullNamesOf(short).includes(name))?.[1];
    if (lease === undefined) continue;
    // Without a remote-tracking ref, nothing is known of the remote's ref, so it is expected not to exist.
    const tracking = lease === true ? applyRefspecs(refspecs, name) : undefined;
    const tracked = tracking === undefined ? null : ((await repo.refs.read(tracking))?.hexsha ?? null);
    leases.set(name, typeof lease === 'string' ? await idOf(repo, lease) : tracked);
  }
  return leases;
}

/** Gives each target the status that it will have if the server agrees. */
export async function checkTargets(
  repo: Repository,
  advertisement: Advertisement,
  targets: readonly PushTarget[],
  rules: PushRules,
): Promise<RefResult[]> {
  const results: RefResult[] = [];
  for (const target of targets) results.push(await checkTarget(repo, advertisement, target, rules));
  if (!rules.isAtomic || !results.some(({ status }) => status === 'rejected')) return results;
  return results.map((result) =>
    isPending(result) ? { ...result, status: 'rejected', reason: 'atomic push failed' } : result,
  );
}

async function checkTarget(
  repo: Repository,
  { listing, capabilities }: Advertisement,
  { name, source, after, isForced }: PushTarget,
  { force, mirror, leases, signal }: PushRules,
): Promise<RefResult> {
  const before = listing.refs.get(name)?.hexsha ?? null;
  const outcome = (status: RefResult['status']): RefResult => ({ name, source, before, after, status });
  const reject = (reason: string): RefResult => ({ ...outcome('rejected'), reason });
  if (before === after) return after === null ? reject('remote ref does not exist') : outcome('unchanged');
  // As in git, `force` and `+` override a lease.
  const overridesLease = force || (isForced && !mirror);
  if (leases.has(name) && leases.get(name) !== before && !overridesLease) return reject('stale info');
  if (after === null)
    return capabilities.has('delete-refs') ? outcome('deleted') : reject('remote does not support deleting refs');
  if (before === null) return outcome('created');
  if (await isFastForward(repo, name, before, after, signal)) return outcome('updated');
  if (overridesLease || mirror || leases.has(name)) return outcome('forced');
  if (name.startsWith('refs/tags/')) return reject('already exists');
  return reject((await repo.objects.hasObject(before)) ? 'non-fast-forward' : 'fetch first');
}
