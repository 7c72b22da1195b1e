// Which remote refs a push is to set, and to what.
import { BadName } from '../../object/errors.js';
import { isRefName } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { isExcluded, mapRefName, type Refspec } from '../../refs/refspec.js';
import type { Repository } from '../../repo/repository.js';
import { fullNamesOf, refsNamed } from '../../repo/revisions/ref-names.js';
import type { RemoteRef } from '../results.js';

export interface PushTarget {
  /** The remote ref. */
  readonly name: string;
  readonly source: string | undefined;
  /** `null` deletes. */
  readonly after: string | null;
  readonly isForced: boolean;
}

type RemoteRefs = ReadonlyMap<string, RemoteRef>;

/** @param deletesOthers Whether to delete the remote refs that have no source: a mirror. */
export async function selectTargets(
  repo: Repository,
  remoteRefs: RemoteRefs,
  refspecs: readonly Refspec[],
  deletesOthers: boolean,
  signal: AbortSignal | undefined,
): Promise<PushTarget[]> {
  const targets = new Map<string, PushTarget>();
  const add = (target: PushTarget): void => {
    const earlier = targets.get(target.name);
    if (earlier && earlier.after !== target.after)
      throw new BadName(target.name, 'two refspecs would set it differently');
    if (!earlier && !isExcluded(refspecs, target.source ?? target.name)) targets.set(target.name, target);
  };
  for (const refspec of refspecs.filter(({ isNegative }) => !isNegative)) {
    const { source, destination, isForced, isPattern } = refspec;
    if (source === '' && destination === undefined) throw new BadName('', 'a refspec cannot be empty');
    // A lone colon pushes the branches that both sides have.
    const isMatching = source === '' && !destination;
    if (!isPattern && !isMatching) add(await explicitTarget(repo, remoteRefs, refspec));
    const [from, to] = isMatching ? ['refs/heads/*', 'refs/heads/*'] : [source, destination || source];
    // A broken ref throws: a mirror would otherwise delete its counterpart.
    for await (const ref of isPattern || isMatching ? repo.refs.list(from.split('*')[0], { signal }) : []) {
      const name = mapRefName(ref.name, from, to);
      if (name === undefined || (isMatching && !remoteRefs.has(name))) continue;
      add({ name: checkRemoteName(name), source: ref.name, after: ref.hexsha, isForced });
    }
  }
  for (const name of deletesOthers ? remoteRefs.keys() : []) {
    if (name !== 'HEAD' && !targets.has(name)) add({ name, source: undefined, after: null, isForced: true });
  }
  return [...targets.values()];
}

async function explicitTarget(repo: Repository, remoteRefs: RemoteRefs, refspec: Refspec): Promise<PushTarget> {
  const { source, destination, isForced } = refspec;
  if (source === '') {
    return { name: remoteName(remoteRefs, destination!, 'refs/heads/'), source: undefined, after: null, isForced };
  }
  const refs: Ref[] = [];
  for await (const ref of refsNamed(repo.refs, source)) refs.push(ref);
  const [ref, rival] = refs.filter(({ name }, at) => at === 0 || !name.startsWith('refs/remotes/'));
  if (ref && rival && ref.name !== source) throw new BadName(source, `it could be ${ref.name} or ${rival.name}`);
  const after = ref?.hexsha ?? (await repo.resolve(source));
  const fullName = ref?.target ?? ref?.name;
  if (!destination && !fullName?.startsWith('refs/'))
    throw new BadName(source, `give a destination: ${source}:refs/heads/<name>`);
  const name = remoteName(remoteRefs, destination || fullName!, /^refs\/(heads|tags)\//.exec(fullName ?? '')?.[0]);
  return { name, source: ref?.name ?? source, after, isForced };
}

/** A short name stands for the remote's ref of that name or, if there is none, for a new one of the source's kind. */
function remoteName(remoteRefs: RemoteRefs, name: string, kind: string | undefined): string {
  if (name.startsWith('refs/')) return checkRemoteName(name);
  const [found, rival] = fullNamesOf(name).filter(
    (full) => remoteRefs.has(full) && !/^(HEAD$|refs\/remotes\/)/.test(full),
  );
  if (rival) throw new BadName(name, `on the remote it could be ${found} or ${rival}`);
  if (!found && (!kind || name === 'HEAD'))
    throw new BadName(name, 'the remote has no such ref: give a full name, such as refs/heads/main');
  return checkRemoteName(found ?? kind + name);
}

function checkRemoteName(name: string): string {
  if (name.startsWith('refs/') && isRefName(name)) return name;
  throw new BadName(name, "it is no valid name under 'refs/'");
}
