import { checkCount } from '../../../streams/arguments.js';
import { formatSection } from '../../gitdir/config/format.js';
import { checkIterable } from '../../object/arguments.js';
import { InvalidArgument } from '../../object/errors.js';
import type { PackLimitOptions } from '../../pack/indexer/limits.js';
import { applyRefspecs, parseRefspec, type Refspec } from '../../refs/refspec.js';
import { checkRepositories } from '../../repo/arguments.js';
import { promisorRemotes } from '../../repo/partial-clone.js';
import type { Repository } from '../../repo/repository.js';
import { configFor } from '../config.js';
import { RemoteError } from '../errors.js';
import type { RemoteOptions } from '../options.js';
import { Remote } from '../remote.js';
import { parseAddress } from '../transport/address.js';
import { defaultRefspecs, narrowIfShallow, sharedTags } from './default-refs.js';
import { writeFetchHead } from './fetch-head.js';
import { checkSameFormat, fetchRefs, type FetchResult } from './fetch-refs.js';
import { normalizeFilter, promisorSettings } from './filter.js';
import { withSource } from './open-source.js';
import { prefixesOf, type RefMapping, selectRefs, withoutDuplicates } from './select-refs.js';
import type { PackRequest } from './source.js';

/** The depth that git's protocol takes for "all of it". */
const INFINITE_DEPTH = 0x7fffffff;

export interface FetchOptions extends RemoteOptions, PackLimitOptions {
  /** Default: the remote's `fetch` settings. Without any, a bare repository updates its branches from the remote's. */
  readonly refspecs?: Iterable<string> | undefined;
  /** Allows updates that are no fast-forwards, as a `+` before every refspec would. */
  readonly force?: boolean | undefined;
  /** Deletes the refs that a pattern fetches into and whose source is gone. Default: as the config says, or false. */
  readonly prune?: boolean | undefined;
  /** `true` fetches every tag, and `false` none. Default: those that point into the history that is here afterwards. */
  readonly tags?: boolean | undefined;
  /** Fetches at most this many commits from each tip. History that is here already is never cut off. */
  readonly depth?: number | undefined;
  /** Fetches this many more commits below the present shallow boundary. */
  readonly deepen?: number | undefined;
  /** Fetches all the history that a shallow clone lacks. */
  readonly unshallow?: boolean | undefined;
  /** Leaves out objects, as in a clone, and makes the remote a promisor. Default: the filter that it was cloned with. */
  readonly filter?: string | undefined;
}

/**
 * Fetches objects and refs from a remote. Refs move only once everything that they reach is stored.
 *
 * @param remote The name of a remote in the config, a URL, a location or a bundle.
 */
export async function fetch(
  repo: Repository,
  remote: string = 'origin',
  options: FetchOptions = {},
): Promise<FetchResult> {
  checkRepositories([repo]);
  repo = repo.underlying;
  const origin = new Remote(remote, configFor(repo, options), repo.layout);
  const address = parseAddress(origin.fetchUrl);
  const deepen = await deepeningOf(repo, options);
  if (options.refspecs !== undefined) checkIterable('refspecs', options.refspecs);
  const given = Array.from(options.refspecs ?? [], parseRefspec);
  const configured = origin.refspecs('fetch');
  const isDefault = given.length + configured.length === 0;
  const chosen = isDefault ? await defaultRefspecs(repo) : given.length > 0 ? given : configured;
  const tags = options.tags ?? { '--tags': true, '--no-tags': false }[origin.values('tagopt').at(-1) ?? ''];
  const followsTags = tags === undefined && chosen.some(({ destination }) => destination);
  if (options.prune && isDefault && origin.name === undefined)
    throw new InvalidArgument('pruning against an address needs a refspec: it could delete every branch');
  // The settings were written for git, which has no default refspec, and so would delete no branch.
  const prunes =
    options.prune ?? (!isDefault && (origin.flag('prune') ?? origin.config?.getBoolean('fetch.prune') ?? false));
  const wasPromisor = promisorRemotes(origin.config).includes(origin.name ?? '');
  const spec = options.filter ?? (wasPromisor ? origin.values('partialclonefilter').at(-1) : undefined);
  const filter = spec === undefined ? undefined : normalizeFilter(spec);
  if (filter && origin.name === undefined)
    throw new InvalidArgument('a filter needs a remote of the config, not a URL');
  const all = tags ? [...chosen, parseRefspec('refs/tags/*:refs/tags/*')] : chosen;

  return withSource(
    address,
    { ...options, config: origin.config, memory: repo.objects.resources.memory },
    async (source) => {
      checkSameFormat(repo, source.objectFormat);
      const { refs: remoteRefs } = await source.listRefs([...prefixesOf(all), ...(followsTags ? ['refs/tags/'] : [])]);
      const selected = selectRefs(remoteRefs, all, source.objectFormat);
      let mappings = withoutDuplicates([...selected, ...(given.length > 0 ? trackingRefs(selected, configured) : [])]);
      if (isDefault) mappings = await narrowIfShallow(repo, mappings);
      if (isDefault && deepen && mappings.length === 0) mappings = await sharedTags(repo, remoteRefs.values());
      if (deepen && options.depth === undefined && mappings.length === 0)
        throw new RemoteError('not-found', 'the remote has no ref to deepen from; give a refspec');
      if (options.force) mappings = mappings.map((mapping) => ({ ...mapping, isForced: true }));
      const promisorConfig =
        filter && !wasPromisor ? formatSection('remote', origin.name, promisorSettings(filter)) : undefined;
      const message = `fetch ${origin.name ?? address.text}`;
      const plan = { remoteRefs, refspecs: chosen, mappings, followsTags, prunes, deepen, message };
      const partial = {
        filter,
        promisorConfig,
        isPromisor: wasPromisor || filter !== undefined,
        config: origin.config,
      };
      const result = await fetchRefs(repo, source, { ...plan, ...partial }, options);
      const named = new Set(
        selectRefs(
          remoteRefs,
          chosen.filter(({ isPattern }) => !isPattern),
          source.objectFormat,
        ).map(({ remote }) => remote.name),
      );
      writeFetchHead(repo, result.fetched, ({ name }) => named.has(name), address.text);
      return result;
    },
  );
}

async function deepeningOf(repo: Repository, options: FetchOptions): Promise<PackRequest['deepen']> {
  const { depth, deepen, unshallow } = options;
  if ([depth, deepen, unshallow || undefined].filter((value) => value !== undefined).length > 1) {
    throw new InvalidArgument('only one of depth, deepen and unshallow can be given');
  }
  if (depth !== undefined) return toDepth('depth', depth);
  if (deepen === undefined && !unshallow) return undefined;
  if ((await repo.shallow()).size > 0) return toDepth('deepen', deepen ?? INFINITE_DEPTH, !unshallow);
  if (unshallow) throw new InvalidArgument('the repository is not shallow');
  return undefined;
}

export function toDepth(option: string, depth: number, isRelative = false): PackRequest['deepen'] {
  return { depth: Math.min(checkCount(option, depth, 1), INFINITE_DEPTH), isRelative };
}

/** As in git, `fetch origin main` also updates the ref that the config has for tracking `main`. */
function trackingRefs(selected: readonly RefMapping[], configured: readonly Refspec[]): RefMapping[] {
  const taken = new Set(selected.map(({ local }) => local));
  return selected.flatMap(({ remote }) => {
    const local = applyRefspecs(configured, remote.name);
    const isForced = configured.some((refspec) => refspec.isForced && applyRefspecs([refspec], remote.name) === local);
    return local?.startsWith('refs/') && !taken.has(local) ? [{ remote, local, isForced }] : [];
  });
}
