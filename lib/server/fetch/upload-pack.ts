import { CommitCache } from '../../history/commit-cache.js';
import { DELIMITER, FLUSH, MAX_PACKET, type PktReader } from '../../protocol/pkt-line.js';
import { sideBandPacketSize } from '../../protocol/side-band.js';
import { listRefs } from '../advertise.js';
import type { Reply } from '../reply.js';
import type { RequestOutcome, Session } from '../session.js';
import { commitsAmong, isReady } from './negotiation.js';
import { nonTipWants, requireReachable } from './reachable.js';
import { FetchRequest, readCommand, readFetchRequest } from './request.js';
import { type NegotiationResult, sendPack } from './send-pack.js';
import { deepen, type ShallowUpdate } from './shallow.js';

const EMPTY_REQUEST: RequestOutcome = { summary: 'nothing was asked' };

interface Round extends NegotiationResult {
  /** Whether there are enough common commits to send a pack before the client's `done`. */
  readonly ready: boolean;
}

/** One request of a fetch in version 2 (gitprotocol-v2). */
export async function uploadPackV2(session: Session, reader: PktReader): Promise<RequestOutcome> {
  const { reply } = session;
  const request = await readCommand(session, reader);
  if (!request) return EMPTY_REQUEST;
  if (!(request instanceof FetchRequest)) return listRefs(session, request);
  const waitsForDone = request.flags.has('wait-for-done');
  if (request.wants.size === 0 && !(waitsForDone && request.haves.size > 0)) return EMPTY_REQUEST;

  const round = await negotiate(session, request);
  if (!request.flags.has('done') && request.haves.size > 0) {
    reply.line('acknowledgments');
    for (const hexsha of round.common) reply.line(`ACK ${hexsha}`);
    if (round.common.length === 0) reply.line('NAK');
    if (round.ready) reply.line('ready');
    reply.specialPacket(round.ready ? DELIMITER : FLUSH);
    if (!round.ready) return describe(round);
  }
  // A shallow repository must report its own boundary here; in v0 that is part of the ref advertisement.
  const update = round.update ?? { shallow: [...(await session.repo.shallow())], unshallow: [] };
  if (round.update || update.shallow.length > 0 || request.shallow.size > 0) {
    reply.line('shallow-info');
    addShallowLines(reply, update);
    reply.specialPacket(DELIMITER);
  }
  reply.line('packfile');
  return sendPack(session, request, round, MAX_PACKET);
}

/**
 * One request of a fetch in version 0 (gitprotocol-pack). It is stateless: each repeats the common commits found so
 * far.
 */
export async function uploadPackV0(session: Session, reader: PktReader): Promise<RequestOutcome> {
  const { reply } = session;
  const request = await readFetchRequest(session, reader);
  if (!request) return EMPTY_REQUEST;
  const { flags } = request;
  const round = await negotiate(session, request);
  if (round.update) {
    addShallowLines(reply, round.update);
    reply.specialPacket(FLUSH);
  }
  if (!request.negotiates) return describe(round);

  const { common } = round;
  const last = common.at(-1);
  const status = flags.has('multi_ack_detailed') ? 'common' : flags.has('multi_ack') ? 'continue' : undefined;
  const ready = round.ready && status === 'common';
  if (status) for (const hexsha of common) reply.line(`ACK ${hexsha} ${status}`);
  if (status && !flags.has('done')) {
    if (ready) reply.line(`ACK ${last} ready`);
    reply.line('NAK');
    if (!ready || !flags.has('no-done')) return describe(round);
  }
  reply.line(last ? `ACK ${status ? last : common[0]}` : 'NAK');
  return status || flags.has('done') ? sendPack(session, request, round, sideBandPacketSize(flags)) : describe(round);
}

async function negotiate(session: Session, request: FetchRequest): Promise<Round> {
  const { repo, signal, walks } = session;
  const nonTips = await nonTipWants(session, request.wants);
  if (nonTips.size === 0 && request.haves.size === 0 && !request.isDeepening) {
    return { common: [], ready: false, update: undefined };
  }
  return walks.use(signal, () =>
    CommitCache.use(repo, { signal }, async (commits) => {
      await requireReachable(session, commits, nonTips);
      const update = request.isDeepening ? await deepen(session, commits, request) : undefined;
      const common = await commitsAmong(commits, request.haves);
      const canSendReady = !request.flags.has('done') && !request.flags.has('wait-for-done') && common.length > 0;
      const ready = canSendReady && (await isReady(commits, await commitsAmong(commits, request.wants, true), common));
      return { common: common.map((commit) => commit.hexsha), ready, update };
    }),
  );
}

/** Git ends these lines with no LF, and libgit2 refuses them with one. */
function addShallowLines(reply: Reply, { shallow, unshallow }: ShallowUpdate): void {
  for (const hexsha of shallow) reply.lineWithoutLf(`shallow ${hexsha}`);
  for (const { hexsha } of unshallow) reply.lineWithoutLf(`unshallow ${hexsha}`);
}

function describe({ common }: Round): RequestOutcome {
  return { summary: `found ${common.length} commits in common` };
}
