import { MAX_PACKET } from './pkt-line.js';

/** The byte that begins each packet's payload, and says what the rest is (gitprotocol-pack). */
export const Band = { data: '\x01', message: '\x02', fatal: '\x03' } as const;

/** The packet size of the older `side-band`. */
const SMALL_PACKET = 1000;

/** The packet size that a client's capabilities ask for; `undefined` if they ask for no side-band. */
export function sideBandOf(capabilities: ReadonlySet<string>): number | undefined {
  return capabilities.has('side-band-64k') ? MAX_PACKET : capabilities.has('side-band') ? SMALL_PACKET : undefined;
}
