import { checkCount } from '../../../streams/arguments.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { InvalidArgument } from '../../object/errors.js';

/** Sizes are in bytes, after gzip decoding. `Infinity` disables a limit whose name begins with `max`. */
export interface ServerLimits {
  /** The body of a push. Default 8 GiB. */
  readonly maxPushSize: number;
  /** All the objects of a push together, once they are inflated and their deltas applied. Default 128 GiB. */
  readonly maxExpandedSize: number;
  /** One pushed object. Default 8 GiB. */
  readonly maxObjectSize: number;
  /** Objects in a push. Default 5,000,000. */
  readonly maxObjects: number;
  /** Refs in a push. Default 100,000. */
  readonly maxUpdates: number;
  /** The body of a fetch, or the part of a push before its pack. Default 32 MiB. */
  readonly maxRequestSize: number;
  /** `want` lines in a fetch. Default 250,000. */
  readonly maxWants: number;
  /** `have` lines in one request of a fetch. Default 100,000. */
  readonly maxHaves: number;
  /** Concurrent requests. Any more get status 503. Default 64. */
  readonly maxRequests: number;
  /** Requests that may walk history or check a pack at once, which is what takes memory. The rest wait. Default 2. */
  readonly maxWalks: number;
  /** Milliseconds that a client may keep the server waiting, to send or to receive. Default 60,000. */
  readonly idleTimeout: number;
}

const GiB = 1024 * MiB;
/** `setTimeout` fires immediately for a longer delay. */
const MAX_TIMER_MILLISECONDS = 2 ** 31 - 1;

export const DEFAULT_LIMITS: ServerLimits = {
  maxPushSize: 8 * GiB,
  maxExpandedSize: 128 * GiB,
  maxObjectSize: 8 * GiB,
  maxObjects: 5_000_000,
  maxUpdates: 100_000,
  maxRequestSize: 32 * MiB,
  maxWants: 250_000,
  maxHaves: 100_000,
  maxRequests: 64,
  maxWalks: 2,
  idleTimeout: 60_000,
};

/** @internal */
export function resolveLimits(given: Partial<ServerLimits> = {}): ServerLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(limits, name)) throw new InvalidArgument(`there is no limit named ${name}`);
    if (value !== undefined) limits[name as keyof ServerLimits] = checkCount(name, value, 1);
  }
  limits.idleTimeout = Math.min(limits.idleTimeout, MAX_TIMER_MILLISECONDS);
  return limits;
}
