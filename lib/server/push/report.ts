import { toByteString } from '../../../streams/bytes/byte-string.js';
import { FLUSH, pktLine } from '../../protocol/pkt-line.js';
import { refNameToKey } from '../../refs/names.js';
import type { Reply } from '../reply.js';
import type { PushRequest } from './request.js';

const MAX_REASON_LENGTH = 1000;

/** Sends `report-status`: the result of unpacking, and of each ref update. */
export async function sendReport(reply: Reply, request: PushRequest, unpackStatus: string): Promise<void> {
  // `checkUpdate` may return a long message, but the report allows one line, so send the full text on the side-band.
  for (const reason of new Set(request.commands.map(({ refusal = '' }) => refusal.trim()))) {
    if (firstLine(reason) !== reason) reply.message(reason);
  }
  for (const { name, warning } of request.pending) if (warning) reply.message(`warning: ${warning}: ${name}`);
  if (!request.capabilities.has('report-status')) return;
  const lines = request.commands.map(({ name, refusal }) =>
    refusal === undefined
      ? `ok ${refNameToKey(name)}`
      : `ng ${refNameToKey(name)} ${toByteString(firstLine(refusal) || 'refused')}`,
  );
  const report = [`unpack ${toByteString(firstLine(unpackStatus))}`, ...lines].map(pktLine).join('') + FLUSH;
  await reply.data(Buffer.from(report, 'latin1'));
}

function firstLine(reason: string): string {
  return reason
    .trim()
    .split(/\p{Cc}/u, 1)[0]!
    .slice(0, MAX_REASON_LENGTH);
}
