import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectFault } from '../../history/history-options.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { readTag } from '../../object/read-parsed.js';
import { planPack, writePlan } from '../../pack/write/build-pack.js';
import { ObjectList } from '../../pack/write/object-list.js';
import { type PackSettings, settingsOf } from '../../pack/write/options.js';
import type { PackPlan } from '../../pack/write/plan.js';
import { WholePack } from '../../pack/write/reuse-pack.js';
import { servedRefs } from '../advertise.js';
import type { Outcome, Session } from '../session.js';
import { keepAliveOf } from '../settings.js';
import type { FetchRequest } from './request.js';
import type { ShallowUpdate } from './shallow.js';

/** Where negotiation ended. */
export interface Agreement {
  /** Commits that both sides have, in hex. */
  readonly common: readonly string[];
  readonly update: ShallowUpdate | undefined;
}

/** Streams the pack, on the side-band if `packetSize` is given. */
export async function sendPack(
  session: Session,
  request: FetchRequest,
  agreement: Agreement,
  packetSize: number | undefined,
): Promise<Outcome> {
  const { repo, config, reply, walks, signal } = session;
  const isQuiet = request.flags.has('no-progress');
  const onProgress = isQuiet ? undefined : reply.progress.bind(reply);
  const settings = settingsOf({ signal, onProgress, offsetDeltas: request.flags.has('ofs-delta') });
  reply.beginData(packetSize);
  reply.keepAlive(keepAliveOf(config, 'uploadpack'));
  // Sending lasts as long as the client likes, so it holds no place among the walks, and nothing but the plan.
  const { plan, whole } = await walks.use(signal, () => planFor(session, request, agreement, settings));
  const sink = (chunk: Buffer): Promise<void> => reply.data(chunk);
  let written = { objects: whole?.count ?? 0, deltas: 0, reused: 0 };
  try {
    if (plan) ({ written } = await writePlan(repo.objects, plan, sink, settings, false, whole));
    else await whole!.copyFile(sink, settings);
  } finally {
    whole?.release();
  }
  const { objects, deltas, reused } = written;
  if (!isQuiet) reply.message(`Total ${objects} (delta ${deltas}), reused ${reused}, pack-reused ${whole?.count ?? 0}`);
  return { summary: `sent ${objects} objects` };
}

/** There is no plan if a stored pack is the whole answer. */
async function planFor(
  session: Session,
  request: FetchRequest,
  agreement: Agreement,
  plain: PackSettings,
): Promise<{ plan?: PackPlan; whole: WholePack | undefined }> {
  const { objects } = session.repo;
  const listing = await listMissing(session, request, agreement, plain);
  const list = await listOf(session, request, listing);
  // A partial clone may lack the very objects that would be the bases.
  const isThin = request.flags.has('thin-pack') && !request.filter && excludedBy(agreement).length > 0;
  const thin = isThin ? { bases: listing.bases(), has: (id: Buffer) => listing.isExcluded(id) } : undefined;
  const settings = { ...plain, thin };
  const whole = await WholePack.find(objects, list, settings);
  if (whole?.rest.count === 0) return { whole };
  try {
    return { plan: await planPack(objects, whole?.rest ?? list, whole?.settingsForRest(settings) ?? settings), whole };
  } catch (error) {
    whole?.release();
    throw error;
  }
}

async function listOf(session: Session, { flags }: FetchRequest, listing: ObjectListing): Promise<ObjectList> {
  const list = new ObjectList(session.repo.objects.objectFormat, listing.size);
  if (flags.has('include-tag')) for (const tag of await tagsInto(session, listing)) list.addNamed(tag, '');
  await listing.addTo(list, session.signal);
  return list;
}

function excludedBy({ common, update }: Agreement): string[] {
  return [...common, ...(update?.unshallow.map((commit) => commit.hexsha) ?? [])];
}

async function listMissing(
  { repo, listings }: Session,
  request: FetchRequest,
  agreement: Agreement,
  { signal, onProgress }: OperationOptions,
): Promise<ObjectListing> {
  const { shallow = [], unshallow = [] } = agreement.update ?? {};
  const faults: ObjectFault[] = [];
  const listing = await listings.list(repo, {
    signal,
    onProgress,
    // The client's present ends stay ends for the walk, since having them says nothing about their parents.
    include: [...request.wants, ...unshallow.flatMap((commit) => commit.parents)],
    exclude: excludedBy(agreement),
    shallow: [...request.shallow, ...shallow],
    ...request.filter,
    exact: false,
    onFault: (fault) => {
      if (fault.type !== 'commit' || fault.referrer === undefined) throw fault.error;
      faults.push(fault);
    },
  });
  // A commit that the client has may be one that no ref reaches here, and whose parents are gone.
  const fault = faults.find(({ referrer }) => listing.has(referrer!));
  if (fault) throw fault.error;
  return listing;
}

/** The annotated tags that lead to listed objects, with any tags between. */
async function tagsInto(session: Session, listing: ObjectListing): Promise<Set<string>> {
  const tags = new Set<string>();
  for await (const { hexsha, peeled } of servedRefs(session, 'refs/tags/', true)) {
    if (!peeled || !listing.lists(peeled)) continue;
    for (let id = hexsha; id !== peeled && !listing.has(id) && !tags.has(id);) {
      tags.add(id);
      id = (await readTag(session.repo.objects, id)).object;
    }
  }
  return tags;
}
