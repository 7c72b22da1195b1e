import { ignore } from '../../../streams/tolerate.js';
import { CommitCache, type CommitNode } from '../../history/commit-cache.js';
import { findCommitRange } from '../../history/commit-range.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { BadObject } from '../../object/errors.js';
import { refsAndHead } from '../../repo/ref-tips.js';
import { readHead, visibleRefs } from '../advertise.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import { commitsAmong } from './negotiation.js';
import { allowedWants } from './settings.js';

/**
 * Returns the wants that are not ref tips. Branches and tags are tried first: a forge has many more refs of other
 * kinds.
 */
export async function nonTipWants(session: Session, wants: Iterable<string>): Promise<Set<string>> {
  const remaining = new Set(wants);
  const scope = allowedWants(session.config).tip ? { ...session, isHidden: () => false } : session;
  for (const prefix of ['refs/heads/', 'refs/tags/', 'refs/']) {
    for await (const { hexsha } of visibleRefs(scope, prefix))
      if (remaining.delete(hexsha) && remaining.size === 0) return remaining;
  }
  remaining.delete((await readHead(scope))?.hexsha ?? '');
  return remaining;
}

/** Throws a `Refusal` unless all these objects are reachable from refs. The cheap checks run first. */
export async function requireReachable(
  session: Session,
  commits: CommitCache,
  ids: ReadonlySet<string>,
): Promise<void> {
  const { repo, signal } = session;
  const wantedCommits: string[] = [];
  let others: string[] = [];
  for await (const info of repo.objects.infoMany([...ids], { signal })) {
    if (info.error) throw info.error instanceof BadObject ? notOurRef(info.error.id) : info.error;
    (info.type === 'commit' ? wantedCommits : others).push(info.hexsha);
  }

  if (allowedWants(session.config).any) return;

  const wanted = await commitsAmong(commits, wantedCommits);
  const reached = new Set(await reachableFromRefs(session, wanted));
  const unreachable = wanted.find((commit) => !reached.has(commit));
  if (unreachable) throw notOurRef(unreachable.hexsha);

  for (const listing of [listHead, listAll]) {
    if (others.length === 0) return;
    const listed = await listing(session);
    others = others.filter((hexsha) => !listed.has(hexsha));
  }
  if (others[0]) throw notOurRef(others[0]);
}

export async function reachableFromRefs(session: Session, candidates: readonly CommitNode[]): Promise<CommitNode[]> {
  if (candidates.length === 0) return [];
  const { repo, signal } = session;
  // Gc may have pruned an unreachable commit's parents, and nothing is reachable through a missing commit.
  return CommitCache.use(repo, { signal, onFault: ({ error }) => ignore([BadObject], error) }, async (commits) => {
    const tips = await commitsAmong(commits, await allTips(session), true);
    const starts = await commitsAmong(
      commits,
      candidates.map(({ hexsha }) => hexsha),
    );
    const unreached = (await findCommitRange(commits, starts, tips, true)).commits;
    const reached = new Set(starts.filter((commit) => !unreached.has(commit)).map(({ hexsha }) => hexsha));
    return candidates.filter(({ hexsha }) => reached.has(hexsha));
  });
}

/** The message does not reveal whether the object is missing or only unreachable. */
function notOurRef(hexsha: string): Refusal {
  return new Refusal(`not our ref ${hexsha}: no branch or tag here leads to it`);
}

/** Hidden refs count only if `uploadpack.allowReachableSHA1InWant` or `allowAnySHA1InWant` is set. */
async function allTips({ repo, config, signal, isHidden }: Session): Promise<Set<string>> {
  const { reachable } = allowedWants(config);
  const refs = await refsAndHead(repo.refs, { signal, onBroken: () => {} });
  return new Set(refs.filter(({ name }) => reachable || !isHidden(name)).map(({ hexsha }) => hexsha));
}

/** Lists the objects of HEAD's commit, which the checkout after a partial clone asks for. */
async function listHead(session: Session): Promise<ObjectListing> {
  const head = await readHead(session);
  const tips = head ? [head.hexsha] : [];
  const { repo, listings, signal } = session;
  return listings.list(repo, { include: tips, shallow: tips, signal, onFault: () => {} });
}

async function listAll(session: Session): Promise<ObjectListing> {
  const { repo, listings, signal } = session;
  // Corruption in one part of the history must not block serving the rest.
  return listings.list(repo, { include: [...(await allTips(session))], signal, onFault: () => {} });
}
