import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectFault } from '../../history/history-options.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { planPack, writePlan } from '../../pack/write/build-pack.js';
import { ObjectList } from '../../pack/write/object-list.js';
import { type PackSettings, settingsOf } from '../../pack/write/options.js';
import type { PackPlan } from '../../pack/write/plan.js';
import { type PackSelection, ReusedPack } from '../../pack/write/reuse-pack.js';
import type { RequestOutcome, Session } from '../session.js';
import { keepAliveOf } from '../settings.js';
import { tagsToInclude } from './include-tags.js';
import type { FetchRequest } from './request.js';
import { selectByBitmaps } from './select-by-bitmaps.js';
import { allowsPackReuse } from './settings.js';
import type { ShallowUpdate } from './shallow.js';

/** The result of have/want negotiation. */
export interface NegotiationResult {
  /** Commits that both sides have, in hex. */
  readonly common: readonly string[];
  readonly update: ShallowUpdate | undefined;
}

/** Streams the pack, on the side-band if `packetSize` is given. */
export async function sendPack(
  session: Session,
  request: FetchRequest,
  negotiated: NegotiationResult,
  packetSize: number | undefined,
): Promise<RequestOutcome> {
  const { repo, config, reply, walks, signal } = session;
  const isQuiet = request.flags.has('no-progress');
  const onProgress = isQuiet ? undefined : reply.progress.bind(reply);
  const offsetDeltas = request.flags.has('ofs-delta');
  const settings = { ...settingsOf({ signal, onProgress, offsetDeltas }), reusePack: allowsPackReuse(config) };
  reply.beginData(packetSize);
  reply.keepAlive(keepAliveOf(config, 'uploadpack'));
  // A slow client can stall the send, so only planning holds a `walks` permit, and only the plan stays in memory.
  const { plan, reusedPack } = await walks.use(signal, () => planFor(session, request, negotiated, settings));
  const sink = (chunk: Buffer): Promise<void> => reply.data(chunk);
  let written = { objects: reusedPack?.count ?? 0, deltas: 0, reused: 0 };
  try {
    if (plan) ({ written } = await writePlan(repo.objects, plan, sink, settings, false, reusedPack));
    else await reusedPack!.copyFile(sink, settings);
  } finally {
    reusedPack?.release();
  }
  const { objects, deltas, reused } = written;
  if (!isQuiet)
    reply.message(`Total ${objects} (delta ${deltas}), reused ${reused}, pack-reused ${reusedPack?.count ?? 0}`);
  return { summary: `sent ${objects} objects` };
}

/** Returns no plan if an existing pack can be sent verbatim as the entire response. */
async function planFor(
  session: Session,
  request: FetchRequest,
  negotiated: NegotiationResult,
  baseSettings: PackSettings,
): Promise<{ plan?: PackPlan; reusedPack: ReusedPack | undefined }> {
  const isClone = negotiated.common.length === 0 && !negotiated.update && request.shallow.size === 0;
  const selected = isClone ? await selectByBitmaps(session, request, baseSettings) : undefined;
  const { rest, reusedPack, thin } = selected ?? (await selectByWalking(session, request, negotiated, baseSettings));
  if (reusedPack?.isWhole && rest.count === 0) return { reusedPack };
  const settings = { ...baseSettings, thin };
  try {
    const plan = await planPack(session.repo.objects, rest, reusedPack?.settingsForRest(settings) ?? settings);
    return { plan, reusedPack };
  } catch (error) {
    reusedPack?.release();
    throw error;
  }
}

async function selectByWalking(
  session: Session,
  request: FetchRequest,
  negotiated: NegotiationResult,
  settings: PackSettings,
): Promise<PackSelection> {
  const listing = await listMissing(session, request, negotiated, settings);
  const list = await listOf(session, request, listing);
  // A partial clone may lack the delta bases that a thin pack would omit.
  const isThin = request.flags.has('thin-pack') && !request.filter && excludedBy(negotiated).length > 0;
  const thin = isThin ? { bases: listing.bases(), has: (id: Buffer) => listing.isExcluded(id) } : undefined;
  const { reusedPack, rest } = await ReusedPack.find(session.repo.objects, list, settings);
  if (reusedPack) list.free();
  return { reusedPack, rest, thin };
}

async function listOf(session: Session, { flags }: FetchRequest, listing: ObjectListing): Promise<ObjectList> {
  const list = new ObjectList(session.repo.objects.resources, listing.size);
  const isSent = (hexsha: string): boolean => listing.isListed(hexsha);
  if (flags.has('include-tag')) for (const tag of await tagsToInclude(session, isSent)) list.addWithPath(tag, '');
  await listing.addTo(list, session.signal);
  return list;
}

function excludedBy({ common, update }: NegotiationResult): string[] {
  return [...common, ...(update?.unshallow.map((commit) => commit.hexsha) ?? [])];
}

async function listMissing(
  { repo, listings }: Session,
  request: FetchRequest,
  negotiated: NegotiationResult,
  { signal, onProgress }: OperationOptions,
): Promise<ObjectListing> {
  const { shallow = [], unshallow = [] } = negotiated.update ?? {};
  const faults: ObjectFault[] = [];
  const listing = await listings.list(repo, {
    signal,
    onProgress,
    // The client's current shallow commits still bound the walk: having them does not imply having their parents.
    include: [...request.wants, ...unshallow.flatMap((commit) => commit.parents)],
    exclude: excludedBy(negotiated),
    shallow: [...request.shallow, ...shallow],
    ...request.filter,
    exact: false,
    onFault: (fault) => {
      if (fault.type !== 'commit' || fault.referrer === undefined) throw fault.error;
      faults.push(fault);
    },
  });
  // Ignore missing parents of commits that are not sent: a `have` may be unreachable here, and its parents pruned.
  const fault = faults.find(({ referrer }) => listing.has(referrer!));
  if (fault) throw fault.error;
  return listing;
}
