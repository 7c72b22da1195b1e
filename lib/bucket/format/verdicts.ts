import { CorruptObject } from '../../object/errors.js';
import { decodeJson, encodeJson, isCount, listOf, matches, shaped, type Test } from './json.js';
import { newToken, PROBE_KEY } from './keys.js';

const VERSION = 1;

/** What a race of conditional writes showed of one service. */
export interface Verdict {
  /** The SHA-256 of the service's endpoint, its `Server` header and the location. */
  readonly service: string;
  readonly time: number;
  readonly isAtomic: boolean;
  /** Whether If-Match takes the ETag without its quotes. */
  readonly unquoted: boolean;
}

/** No two results are alike, so that each has an ETag of its own. */
export function encodeVerdicts(verdicts: readonly Verdict[]): Promise<Buffer> {
  return encodeJson({ version: VERSION, token: newToken(), verdicts });
}

/** Anything else, such as the line of text that the first release wrote, counts as no verdicts. */
export async function decodeVerdicts(bytes: Buffer): Promise<Verdict[]> {
  const { version, verdicts } = await decodeJson(bytes, PROBE_KEY).catch((error: unknown): Record<string, unknown> => {
    if (error instanceof CorruptObject) return {};
    throw error;
  });
  const isFlag: Test = (value) => typeof value === 'boolean';
  const isVerdict = shaped({ service: matches(/^[\da-f]{64}$/), time: isCount, isAtomic: isFlag, unquoted: isFlag });
  return version === VERSION && listOf(isVerdict)(verdicts) ? (verdicts as Verdict[]) : [];
}
