import type { OperationOptions } from '../../../streams/progress.js';
import { readTag } from '../../object/reader.js';
import { buildPack, type WrittenPack } from '../../pack/write/build-pack.js';
import { ObjectList } from '../../pack/write/object-list.js';
import { settingsOf } from '../../pack/write/options.js';
import { listObjects } from '../../repo/history/list-objects.js';
import type { ObjectListing } from '../../repo/history/object-listing.js';
import type { ObjectFault } from '../../repo/history/source.js';
import { servedRefs } from '../advertise.js';
import type { Outcome, Session } from '../session.js';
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
  const { reply, signal } = session;
  const isQuiet = request.flags.has('no-progress');
  reply.beginData(packetSize);
  reply.keepAlive();
  const leave = await session.walks.enter(signal);
  try {
    const operation = { signal, onProgress: isQuiet ? undefined : reply.progress.bind(reply) };
    const { objects, deltas, reused } = await streamPack(session, request, agreement, operation, leave);
    if (!isQuiet) reply.message(`Total ${objects} (delta ${deltas}), reused ${reused}`);
    return { summary: `sent ${objects} objects` };
  } finally {
    leave();
  }
}

async function streamPack(
  session: Session,
  request: FetchRequest,
  agreement: Agreement,
  operation: OperationOptions,
  onPlanned: () => void,
): Promise<WrittenPack> {
  const { flags, blobLimit } = request;
  // Dropped with the first byte: sending lasts as long as the client likes, and needs only the plan.
  let listing: ObjectListing | undefined = await listMissing(session, request, agreement, operation);
  // A partial clone may lack the very blobs that would be the bases.
  const isThin = flags.has('thin-pack') && blobLimit === undefined && excludedBy(agreement).length > 0;
  const thin = isThin ? { bases: listing.bases(), has: (id: Buffer) => listing!.isExcluded(id) } : undefined;
  const settings = settingsOf({ ...operation, offsetDeltas: flags.has('ofs-delta') }, thin);
  const sink = (chunk: Buffer): Promise<void> => {
    listing = undefined;
    onPlanned();
    return session.reply.data(chunk);
  };
  return (await buildPack(session.repo.objects, await listOf(session, request, listing), sink, settings, false)).written;
}

async function listOf(session: Session, { flags }: FetchRequest, listing: ObjectListing): Promise<ObjectList> {
  const list = new ObjectList(session.repo.objects.objectFormat);
  if (flags.has('include-tag')) for (const tag of await tagsInto(session, listing)) list.addNamed(tag, '');
  await listing.addTo(list, session.signal);
  return list;
}

function excludedBy({ common, update }: Agreement): string[] {
  return [...common, ...(update?.unshallow.map((commit) => commit.hexsha) ?? [])];
}

async function listMissing(
  { repo }: Session,
  request: FetchRequest,
  agreement: Agreement,
  operation: OperationOptions,
): Promise<ObjectListing> {
  const { shallow = [], unshallow = [] } = agreement.update ?? {};
  const faults: ObjectFault[] = [];
  const listing = await listObjects(repo, {
    ...operation,
    // The client's present ends stay ends for the walk, since having them says nothing about their parents.
    include: [...request.wants, ...unshallow.flatMap((commit) => commit.parents)],
    exclude: excludedBy(agreement),
    shallow: [...request.shallow, ...shallow],
    blobLimit: request.blobLimit,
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
    if (!peeled || !listing.has(peeled)) continue;
    for (let id = hexsha; id !== peeled && !listing.has(id) && !tags.has(id);) {
      tags.add(id);
      id = (await readTag(session.repo.objects, id)).object;
    }
  }
  return tags;
}
