import type { Semaphore } from '../../streams/async/semaphore.js';
import type { GitConfig } from '../gitdir/config/config.js';
import { ID_LENGTH, isHex } from '../object/id.js';
import type { Repository } from '../repo/repository.js';
import { malformed, Refusal } from './errors.js';
import type { ListingCache } from './fetch/listing-cache.js';
import type { ServerLimits } from './http/limits.js';
import type { Access, HandlerOptions } from './options.js';
import type { Reply } from './reply.js';

/** The context of one upload-pack or receive-pack request, independent of HTTP. */
export interface Session {
  readonly repo: Repository;
  /** A snapshot from the start of the request. */
  readonly config: GitConfig | undefined;
  /** Whether `hideRefs` hides a ref from this service's clients. */
  readonly isHidden: (name: string) => boolean;
  readonly access: Access;
  readonly options: HandlerOptions;
  readonly limits: ServerLimits;
  /** Limits concurrent work whose memory grows with the history. Never held while waiting for the client. */
  readonly walks: Semaphore;
  readonly listings: ListingCache;
  readonly reply: Reply;
  readonly signal: AbortSignal;
}

/** The result of a request, for the log. */
export interface RequestOutcome {
  readonly summary: string;
  readonly error?: unknown;
}

/** The all-zero id, which means "no object". */
export function zeroId(repo: Repository): string {
  return '0'.repeat(2 * ID_LENGTH[repo.objects.objectFormat]);
}

/** Validates an id from the client, and returns it in lower case. */
export function parseId(repo: Repository, text: string): string {
  const { objectFormat } = repo.objects;
  if (text.length === 2 * ID_LENGTH[objectFormat] && isHex(text)) return text.toLowerCase();
  throw malformed(`${JSON.stringify(text.slice(0, 100))} is no ${objectFormat} id`);
}

/** Throws a `Refusal` for an `object-format` capability that differs from the repository's. */
export function checkObjectFormat(repo: Repository, capability: string): void {
  const { objectFormat } = repo.objects;
  if (capability.startsWith('object-format=') && capability !== `object-format=${objectFormat}`) {
    throw new Refusal(`this repository's object format is ${objectFormat}`);
  }
}
