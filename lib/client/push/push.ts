import type { Writable } from 'node:stream';
import { listObjects } from '../../history/list-objects.js';
import { checkIterable } from '../../object/arguments.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import { writePack } from '../../pack/write/write-pack.js';
import { applyRefspecs, parseRefspec, type Refspec } from '../../refs/refspec.js';
import { checkRepositories } from '../../repo/arguments.js';
import { commitUpdates } from '../../repo/copy/ref-rules.js';
import type { Repository } from '../../repo/repository.js';
import { isBundle } from '../bundle/source.js';
import { configFor } from '../config.js';
import { checkSameFormat } from '../fetch/fetch-refs.js';
import type { RemoteOptions } from '../options.js';
import type { Advertisement } from '../protocol/advertisement.js';
import { sendPush } from '../protocol/receive-pack.js';
import { greet } from '../protocol/upload-pack.js';
import { Remote } from '../remote.js';
import type { RefResult } from '../results.js';
import { parseAddress } from '../transport/address.js';
import { openChannel } from '../transport/open-channel.js';
import { checkTargets, isPending, type Lease, readLeases } from './check-refs.js';
import { selectTargets } from './select-refs.js';

export interface PushOptions extends RemoteOptions {
  /** Default: the remote's `push` settings, or else HEAD's branch, under its own name. `:name` deletes. */
  readonly refspecs?: Iterable<string> | undefined;
  /** Allows updates that are no fast-forwards, as a `+` before every refspec would. */
  readonly force?: boolean | undefined;
  /**
   * Forces a ref only while the remote has the value that is expected. `true` expects that of each remote-tracking
   * ref. An object gives a revision for each name, `null` for "absent", or `true` for the remote-tracking ref.
   */
  readonly forceWithLease?: boolean | Readonly<Record<string, Lease>> | undefined;
  /** Either every ref is updated, or none. */
  readonly atomic?: boolean | undefined;
  /** Makes the remote's refs equal to ours: forces, and deletes the rest. Default: the remote's `mirror` setting. */
  readonly mirror?: boolean | undefined;
}

export interface PushResult {
  /** How many objects were sent. */
  readonly objects: number;
  /** Each remote ref that was to change. Look here for `rejected`: it is not thrown. */
  readonly refs: readonly RefResult[];
}

/**
 * Sends objects to a remote, and updates its refs. If the connection fails, the remote may or may not have applied it.
 *
 * @param remote The name of a remote in the config, a URL or a location.
 */
export async function push(
  repo: Repository,
  remote: string = 'origin',
  options: PushOptions = {},
): Promise<PushResult> {
  checkRepositories([repo]);
  repo = repo.underlying;
  const origin = new Remote(remote, configFor(repo, options), repo.layout);
  if (options.refspecs !== undefined) checkIterable('refspecs', options.refspecs);
  const given = Array.from(options.refspecs ?? [], parseRefspec);
  const mirror = options.mirror ?? origin.flag('mirror') ?? false;
  if (mirror && given.length > 0)
    throw new InvalidArgument('a mirror push takes no refspecs; turn mirror off to push these');
  const refspecs = mirror ? [parseRefspec('refs/*:refs/*')] : given.length > 0 ? given : defaultRefspecs(origin);

  let result: PushResult = { objects: 0, refs: [] };
  for (const url of origin.pushUrls) {
    const { objects, refs } = await pushTo(repo, origin, url, refspecs, { ...options, mirror });
    await updateTrackingRefs(repo, origin, refs);
    result = { objects: result.objects + objects, refs: [...result.refs, ...refs] };
  }
  return result;
}

function defaultRefspecs(origin: Remote): Refspec[] {
  const configured = origin.refspecs('push');
  if (configured.length > 0) return configured;
  const mode = origin.config?.getString('push.default');
  if (mode === 'nothing' || mode === 'upstream' || mode === 'tracking') {
    throw new InvalidArgument(`push.default is '${mode}': name what to push`);
  }
  return [parseRefspec(mode === 'matching' ? ':' : 'HEAD')];
}

async function pushTo(
  repo: Repository,
  origin: Remote,
  url: string,
  refspecs: readonly Refspec[],
  options: PushOptions,
): Promise<PushResult> {
  const { signal, atomic: isAtomic = false, mirror = false } = options;
  const address = parseAddress(url);
  if (address.kind === 'local' && isBundle(address.location))
    throw new UnsupportedOperation('a bundle cannot be pushed to');
  const connecting = openChannel(address, 'git-receive-pack', {
    ...options,
    config: origin.config,
    memory: repo.objects.resources.memory,
  });
  const [channel, advertisement] = await greet(await connecting, options);
  try {
    checkSameFormat(repo, advertisement.objectFormat);
    if (isAtomic && !advertisement.capabilities.has('atomic'))
      throw new UnsupportedOperation('the remote does not support atomic pushes');
    const targets = await selectTargets(repo, advertisement.listing.refs, refspecs, mirror, signal);
    const leases = await readLeases(repo, origin, targets, options.forceWithLease);
    const rules = { force: options.force ?? false, mirror, leases, isAtomic, signal };
    const checked = await checkTargets(repo, advertisement, targets, rules);
    const commands = checked.filter(isPending);
    if (commands.length === 0) return { objects: 0, refs: checked };

    const pack = await planPack(repo, advertisement, commands, options);
    const request = { commands, isAtomic, shallow: [...(await repo.shallow())], writePack: pack?.write };
    const rejections = await sendPush(channel, advertisement, request, options);
    const refs = checked.map((ref): RefResult =>
      rejections.has(ref.name) ? { ...ref, status: 'rejected', reason: rejections.get(ref.name)! } : ref,
    );
    return { objects: pack?.objects ?? 0, refs };
  } finally {
    await channel.close();
  }
}

/** Lists what the remote lacks, before anything is sent. A push that only deletes has no pack. */
async function planPack(
  repo: Repository,
  { listing: { refs }, alternateTips, capabilities }: Advertisement,
  commands: readonly RefResult[],
  { signal, onProgress }: PushOptions,
): Promise<{ readonly objects: number; readonly write: (output: Writable) => Promise<unknown> } | undefined> {
  const include = commands.flatMap(({ after }) => after ?? []);
  if (include.length === 0) return undefined;
  const exclude = [...Array.from(refs.values(), ({ hexsha }) => hexsha), ...alternateTips];
  const listing = await listObjects(repo, { include, exclude, exact: false, signal, onProgress });
  const write = (output: Writable): Promise<unknown> => {
    const thin = capabilities.has('no-thin')
      ? undefined
      : { bases: listing.bases(), has: (id: Buffer) => listing.isExcluded(id) };
    return writePack(repo.objects, listing, output, {
      thin,
      offsetDeltas: capabilities.has('ofs-delta'),
      signal,
      onProgress,
    });
  };
  return { objects: listing.size, write };
}

/** Only refs under `refs/remotes/` follow a push. Any other that a fetch refspec names may hold work of our own. */
async function updateTrackingRefs(repo: Repository, origin: Remote, results: readonly RefResult[]): Promise<void> {
  const refspecs = origin.refspecs('fetch');
  const updates = results.flatMap(({ name: pushed, after, status }) => {
    const name = applyRefspecs(refspecs, pushed);
    return status !== 'rejected' && name?.startsWith('refs/remotes/') && name !== pushed
      ? [[name, { name, hexsha: after }] as const]
      : [];
  });
  if (updates.length > 0) await commitUpdates(repo, new Map(updates), { message: 'update by push' });
}
