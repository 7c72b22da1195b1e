import { MAX_PACKET } from './pkt-line.js';

/** The side-band channel: the first byte of each packet's payload (gitprotocol-pack). */
export const Band = { data: '\x01', message: '\x02', fatal: '\x03' } as const;

/** The maximum packet size of `side-band`, the predecessor of `side-band-64k`. */
const SMALL_PACKET = 1000;

/** Returns the maximum packet size that a client's capabilities select, or `undefined` without side-band. */
export function sideBandPacketSize(capabilities: ReadonlySet<string>): number | undefined {
  return capabilities.has('side-band-64k') ? MAX_PACKET : capabilities.has('side-band') ? SMALL_PACKET : undefined;
}
