import { CorruptObject } from '../../object/errors.js';
import { decodeJson, encodeJson, isCount, listOf, matches, objectOf, type Validator } from './json.js';
import { newToken, PROBE_KEY } from './keys.js';

const VERSION = 1;

/** The stored result of probing one service's conditional writes. */
export interface Verdict {
  /** The SHA-256 of the service's endpoint, its `Server` header and the location. */
  readonly service: string;
  readonly time: number;
  readonly isAtomic: boolean;
  /** Whether If-Match takes the ETag without its quotes. */
  readonly unquoted: boolean;
}

/** Includes a random token, so that every write has a different ETag. */
export function encodeVerdicts(verdicts: readonly Verdict[]): Promise<Buffer> {
  return encodeJson({ version: VERSION, token: newToken(), verdicts });
}

/** Returns no verdicts for unrecognized content, such as the line of text that the first release wrote. */
export async function decodeVerdicts(bytes: Buffer): Promise<Verdict[]> {
  const { version, verdicts } = await decodeJson(bytes, PROBE_KEY).catch((error: unknown): Record<string, unknown> => {
    if (error instanceof CorruptObject) return {};
    throw error;
  });
  const isBoolean: Validator = (value) => typeof value === 'boolean';
  const isVerdict = objectOf({
    service: matches(/^[\da-f]{64}$/),
    time: isCount,
    isAtomic: isBoolean,
    unquoted: isBoolean,
  });
  return version === VERSION && listOf(isVerdict)(verdicts) ? (verdicts as Verdict[]) : [];
}
