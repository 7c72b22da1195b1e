import { ignore } from '../../../streams/tolerate.js';
import { type CommitNode, Commits } from '../../history/commit-cache.js';
import { findRange } from '../../history/commit-range.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { BadObject } from '../../object/errors.js';
import { refsAndHead } from '../../repo/ref-tips.js';
import { readHead, servedRefs } from '../advertise.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import { commitsAmong } from './negotiation.js';
import { allowedWants } from './settings.js';

/** The wants that no ref names. Branches and tags come first: a forge has many more refs of other kinds. */
export async function wantsBeyondRefs(session: Session, wants: Iterable<string>): Promise<Set<string>> {
  const left = new Set(wants);
  const scope = allowedWants(session.config).tip ? { ...session, isHidden: () => false } : session;
  for (const prefix of ['refs/heads/', 'refs/tags/', 'refs/']) {
    for await (const { hexsha } of servedRefs(scope, prefix)) if (left.delete(hexsha) && left.size === 0) return left;
  }
  left.delete((await readHead(scope))?.hexsha ?? '');
  return left;
}

/** Refuses the request unless refs reach all these objects. It tries the cheap proofs first. */
export async function requireReachable(session: Session, commits: Commits, ids: ReadonlySet<string>): Promise<void> {
  const { repo, signal } = session;
  const wantedCommits: string[] = [];
  let others: string[] = [];
  for await (const info of repo.objects.infoMany([...ids], { signal })) {
    if (info.error) throw info.error instanceof BadObject ? notServed(info.error.id) : info.error;
    (info.type === 'commit' ? wantedCommits : others).push(info.hexsha);
  }

  if (allowedWants(session.config).any) return;

  const wanted = await commitsAmong(commits, wantedCommits);
  const reached = new Set(await reachedByRefs(session, wanted));
  const stray = wanted.find((commit) => !reached.has(commit));
  if (stray) throw notServed(stray.hexsha);

  for (const listing of [listHead, listAll]) {
    if (others.length === 0) return;
    const listed = await listing(session);
    others = others.filter((hexsha) => !listed.has(hexsha));
  }
  if (others[0]) throw notServed(others[0]);
}

export async function reachedByRefs(session: Session, candidates: readonly CommitNode[]): Promise<CommitNode[]> {
  if (candidates.length === 0) return [];
  const { repo, signal } = session;
  // A stray commit may have lost its parents to gc, and no ref reaches anything through a missing commit.
  return Commits.use(repo, { signal, onFault: ({ error }) => ignore([BadObject], error) }, async (commits) => {
    const tips = await commitsAmong(commits, await allTips(session), true);
    const starts = await commitsAmong(
      commits,
      candidates.map(({ hexsha }) => hexsha),
    );
    const unreached = (await findRange(commits, starts, tips, true)).commits;
    const reached = new Set(starts.filter((commit) => !unreached.has(commit)).map(({ hexsha }) => hexsha));
    return candidates.filter(({ hexsha }) => reached.has(hexsha));
  });
}

/** The same words whether the object is absent or only out of reach. */
function notServed(hexsha: string): Refusal {
  return new Refusal(`not our ref ${hexsha}: no branch or tag here leads to it`);
}

/** What only hidden refs reach is served only if the config says so. */
async function allTips({ repo, config, signal, isHidden }: Session): Promise<Set<string>> {
  const { reachable } = allowedWants(config);
  const refs = await refsAndHead(repo.refs, { signal, onBroken: () => {} });
  return new Set(refs.filter(({ name }) => reachable || !isHidden(name)).map(({ hexsha }) => hexsha));
}

/** What the checkout after a partial clone asks for. */
async function listHead(session: Session): Promise<ObjectListing> {
  const head = await readHead(session);
  const tips = head ? [head.hexsha] : [];
  const { repo, listings, signal } = session;
  return listings.list(repo, { include: tips, shallow: tips, signal, onFault: () => {} });
}

async function listAll(session: Session): Promise<ObjectListing> {
  const { repo, listings, signal } = session;
  // Damage in one corner of the history is no reason to withhold the rest.
  return listings.list(repo, { include: [...(await allTips(session))], signal, onFault: () => {} });
}
