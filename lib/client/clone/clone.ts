import path from 'node:path';
import { formatSection } from '../../gitdir/config/format.js';
import { InvalidArgument } from '../../object/errors.js';
import { withoutLocationVariables } from '../../open/init.js';
import { openRepository } from '../../open/open.js';
import type { PackLimitOptions } from '../../pack/indexer/limits.js';
import { parseRefspec } from '../../refs/refspec.js';
import { type InitOptions, parseInitOptions } from '../../repo/create-options.js';
import { withoutSecrets } from '../../repo/public-location.js';
import type { Repository } from '../../repo/repository.js';
import { schemeOf } from '../../repo/store-registry.js';
import { configFor } from '../config.js';
import { RemoteError } from '../errors.js';
import { toDepth } from '../fetch/fetch.js';
import { fetchRefs } from '../fetch/fetch-refs.js';
import { normalizeFilter, promisorSettings } from '../fetch/filter.js';
import { withSource } from '../fetch/open-source.js';
import { selectRefs } from '../fetch/select-refs.js';
import type { RemoteOptions } from '../options.js';
import type { RefListing } from '../protocol/advertisement.js';
import { Remote } from '../remote.js';
import { type Address, parseAddress } from '../transport/address.js';
import { checkDestination, createClone } from './destination.js';

const BRANCHES = 'refs/heads/';

export interface CloneOptions
  extends RemoteOptions, PackLimitOptions, Omit<InitOptions, 'objectFormat' | 'initialBranch'> {
  /** Takes every ref, and sets the remote up so that later fetches and pushes do too. Default: branches and tags. */
  readonly mirror?: boolean | undefined;
  /** The branch or tag that HEAD is to name. Default: the remote's HEAD. */
  readonly branch?: string | undefined;
  /** Takes only that branch, and the tags that point into it. Default: true with `depth`, and otherwise false. */
  readonly singleBranch?: boolean | undefined;
  /** Takes at most this many commits from each tip. */
  readonly depth?: number | undefined;
  /** Makes a partial clone, which lacks what a filter such as `blob:none` leaves out. See `fetchOnDemand`. */
  readonly filter?: string | undefined;
}

/**
 * Makes a bare clone at any location, and opens it. The location must not exist, or be empty; it holds a repository
 * only once the clone is complete.
 *
 * @param url A URL, a location or a bundle.
 */
export async function clone(url: string, location: string, options: CloneOptions = {}): Promise<Repository> {
  const { mirror = false, branch, depth, singleBranch = depth !== undefined } = options;
  const config = configFor(undefined, options);
  const address = parseAddress(new Remote(url, config).fetchUrl);
  const deepen = depth === undefined ? undefined : toDepth('depth', depth);
  const filter = options.filter === undefined ? undefined : normalizeFilter(options.filter);
  parseInitOptions({ ...options, initialBranch: branch });
  await checkDestination(location, options);

  await withSource(address, { ...options, config }, async (source) => {
    const { objectFormat } = source;
    const listing = await source.listRefs(mirror ? undefined : ['HEAD', BRANCHES, 'refs/tags/']);
    const head = branch === undefined ? defaultHead(listing) : namedHead(listing, branch);
    const start = head === undefined ? undefined : listing.refs.get(head);
    const all = mirror ? ['refs/*'] : [`${BRANCHES}*`, 'refs/tags/*'];
    const names = singleBranch ? (start && start.name !== 'HEAD' ? [start.name] : []) : all;
    const refspecs = [...names.map((name) => `+${name}:${name}`), ...(head === 'HEAD' ? ['HEAD'] : [])].map(
      parseRefspec,
    );
    const isOnBranch = head?.startsWith(BRANCHES) ?? false;
    const remote = {
      url: urlForConfig(url, address),
      ...(mirror && { fetch: '+refs/*:refs/*', mirror: 'true' }),
      ...(filter && promisorSettings(filter)),
    };
    // Version 1 keeps out a git that is too old to know of absent objects.
    const core = filter ? formatSection('core', undefined, { repositoryformatversion: '1' }) : '';

    await createClone(location, {
      ...{ signal: options.signal, onProgress: options.onProgress },
      init: { ...options, objectFormat, initialBranch: isOnBranch ? head!.slice(BRANCHES.length) : undefined },
      config: core + formatSection('remote', 'origin', remote),
      isPartial: filter !== undefined,
      async fill(repo) {
        const mappings = selectRefs(listing.refs, refspecs, objectFormat);
        const plan = { remoteRefs: listing.refs, refspecs, mappings, deepen, message: `clone: from ${address.text}` };
        const { refs } = await fetchRefs(
          repo,
          source,
          { ...plan, filter, config, isPromisor: filter !== undefined, followsTags: singleBranch, prunes: false },
          options,
        );
        const rejected = refs.find(({ status }) => status === 'rejected');
        if (rejected) throw new InvalidArgument(`cannot store the remote's ${rejected.name}: ${rejected.reason}`);
        if (start && !isOnBranch) await repo.refs.update('HEAD', start.peeled ?? start.hexsha, { follow: false });
      },
    });
  });
  return openRepository(location, { ...options, env: withoutLocationVariables(options.env) });
}

/** The remote's default branch; `HEAD` if that is detached; `undefined` if nothing tells. */
function defaultHead({ refs, head }: RefListing): string | undefined {
  if (head?.startsWith(BRANCHES)) return head;
  const id = refs.get('HEAD')?.hexsha;
  if (id === undefined) return undefined;
  // An old server, or a bundle, gives only the id.
  const candidates = [`${BRANCHES}main`, `${BRANCHES}master`, ...refs.keys()];
  return candidates.find((name) => name.startsWith(BRANCHES) && refs.get(name)?.hexsha === id) ?? 'HEAD';
}

function namedHead({ refs }: RefListing, branch: string): string {
  const name = [BRANCHES + branch, `refs/tags/${branch}`].find((candidate) => refs.has(candidate));
  if (name === undefined) throw new RemoteError('not-found', `the remote has no branch or tag ${branch}`);
  return name;
}

/** The URL as it was given, but without credentials, and with a path made absolute. */
function urlForConfig(url: string, address: Address): string {
  // What `insteadOf` rewrites need not be an address that we could use.
  if (address.kind !== 'local' || address.location !== url)
    return /^https?:\/\//i.test(url) ? parseAddress(url).text : url.replace(/:\/\/[^/]*:[^/]*@/, '://');
  const [, scheme = '', file] = /^(bucket:)?(.*)$/s.exec(url)!;
  return schemeOf(url) ? withoutSecrets(url) : scheme + path.resolve(file!);
}
