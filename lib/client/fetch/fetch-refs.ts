// The steps of a fetch that a clone takes too: objects, then refs, then the tags that follow.
import { InvalidArgument } from '../../object/errors.js';
import type { PackLimitOptions } from '../../pack/indexer/limits.js';
import type { Ref } from '../../refs/ref-store.js';
import { isExcluded, type Refspec } from '../../refs/refspec.js';
import { refsAndHead } from '../../repo/ref-tips.js';
import type { Repository } from '../../repo/repository.js';
import type { RemoteOptions } from '../options.js';
import type { RefResult, RemoteRef } from '../results.js';
import { type ObjectsJob, receiveObjects } from './receive-objects.js';
import { type RefMapping, staleRefs } from './select-refs.js';
import type { FetchSource } from './source.js';
import { updateLocalRefs } from './update-refs.js';

export interface FetchResult {
  /** How many objects arrived. */
  readonly objects: number;
  /** Each local ref that was to change. Look here for `rejected`: it is not thrown. */
  readonly refs: readonly RefResult[];
  /** The remote's refs that the refspecs chose, those with no destination included: git's FETCH_HEAD. */
  readonly fetched: readonly RemoteRef[];
}

export interface FetchPlan extends Pick<ObjectsJob, 'deepen' | 'filter' | 'isPromisor' | 'promisorConfig' | 'config'> {
  readonly remoteRefs: ReadonlyMap<string, RemoteRef>;
  readonly refspecs: readonly Refspec[];
  readonly mappings: readonly RefMapping[];
  readonly followsTags: boolean;
  readonly prunes: boolean;
  /** For the reflog. */
  readonly message: string;
}

export async function fetchRefs(
  repo: Repository,
  source: FetchSource,
  plan: FetchPlan,
  options: RemoteOptions & PackLimitOptions,
): Promise<FetchResult> {
  const { signal } = options;
  const { remoteRefs, message } = plan;
  const advertised = new Set(Array.from(remoteRefs.values(), (ref) => ref.peeled ?? ref.hexsha));
  let refs: RefResult[] = [];

  async function transfer(mappings: readonly RefMapping[], isFirst: boolean): Promise<number> {
    const localRefs = await localRefsOf(repo, signal);
    const stale = isFirst && plan.prunes ? staleRefs(localRefs.values(), remoteRefs, plan.refspecs) : [];
    const wants = new Set(mappings.map(({ remote }) => remote.hexsha));
    const tips = new Set(Array.from(localRefs.values(), ({ hexsha }) => hexsha));
    const updateRefs = async (): Promise<void> => {
      refs = refs.concat(await updateLocalRefs(repo, { mappings, stale, localRefs, message, signal }));
    };
    const request = isFirst
      ? { ...plan, includeTags: plan.followsTags }
      : { ...plan, deepen: undefined, promisorConfig: undefined, includeTags: false };
    return receiveObjects(repo, source, { ...request, wants, tips, advertised, updateRefs }, options);
  }

  let objects = await transfer(plan.mappings, true);
  // The server has mostly sent these tags along. Those that point into older history need a second request.
  const tags = plan.followsTags ? await tagsToFollow(repo, plan, signal) : [];
  if (tags.length > 0) objects += await transfer(tags, false);
  return { objects, refs, fetched: [...new Set(plan.mappings.map(({ remote }) => remote))] };
}

export function checkSameFormat(repo: Repository, remoteFormat: string): void {
  const { objectFormat } = repo.objects;
  if (remoteFormat === objectFormat) return;
  throw new InvalidArgument(`the remote is a ${remoteFormat} repository, and this one is ${objectFormat}`);
}

/** A broken ref is left out, so its name cannot be overwritten, and nothing is assumed of its history. */
async function localRefsOf(repo: Repository, signal: AbortSignal | undefined): Promise<Map<string, Ref>> {
  return new Map((await refsAndHead(repo.refs, { signal, onBroken: () => {} })).map((ref) => [ref.name, ref]));
}

/** The remote's tags that we lack, and whose targets we have. */
async function tagsToFollow(repo: Repository, plan: FetchPlan, signal: AbortSignal | undefined): Promise<RefMapping[]> {
  const taken = new Set(plan.mappings.map(({ local }) => local));
  for await (const { name } of repo.refs.list('refs/tags/', { signal, onBroken: (name) => taken.add(name) })) {
    taken.add(name);
  }
  const tags: RefMapping[] = [];
  for (const remote of plan.remoteRefs.values()) {
    if (!remote.name.startsWith('refs/tags/') || taken.has(remote.name) || isExcluded(plan.refspecs, remote.name))
      continue;
    signal?.throwIfAborted();
    if (await repo.objects.hasObject(remote.peeled ?? remote.hexsha))
      tags.push({ remote, local: remote.name, isForced: false });
  }
  return tags;
}
