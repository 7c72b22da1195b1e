import { toByteString } from '../../../streams/bytes/byte-string.js';
import { FLUSH, pktLine } from '../../protocol/pkt-line.js';
import { keyOf } from '../../refs/names.js';
import type { Reply } from '../reply.js';
import type { PushRequest } from './request.js';

const MAX_REASON_LENGTH = 1000;

/** Tells the client what became of its pack and of each ref. */
export async function sendReport(reply: Reply, request: PushRequest, unpackStatus: string): Promise<void> {
  // A hook may give advice at length, and the report has room for one line.
  for (const reason of new Set(request.commands.map(({ refusal = '' }) => refusal.trim()))) {
    if (brief(reason) !== reason) reply.message(reason);
  }
  for (const { name, warning } of request.live) if (warning) reply.message(`warning: ${warning}: ${name}`);
  if (!request.capabilities.has('report-status')) return;
  const lines = request.commands.map(({ name, refusal }) =>
    refusal === undefined ? `ok ${keyOf(name)}` : `ng ${keyOf(name)} ${toByteString(brief(refusal) || 'refused')}`,
  );
  const report = [`unpack ${toByteString(brief(unpackStatus))}`, ...lines].map(pktLine).join('') + FLUSH;
  await reply.data(Buffer.from(report, 'latin1'));
}

function brief(reason: string): string {
  return reason
    .trim()
    .split(/\p{Cc}/u, 1)[0]!
    .slice(0, MAX_REASON_LENGTH);
}
