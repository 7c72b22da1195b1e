import { ODBError } from '../errors.js';
import type { Eventually } from './eventually.js';

/** Thrown by a synchronous read of remote bytes that are not in the local cache. */
export class NotResident extends ODBError {
  readonly code = 'ERR_NOT_RESIDENT';
  /** Fetches the bytes and pins them in the cache. Resolves to a function that unpins them. */
  readonly fetch: () => Promise<() => void>;

  constructor(name: string, fetch: () => Promise<() => void>) {
    super(`part of ${name} has not been fetched`);
    this.fetch = fetch;
  }
}

/**
 * Runs synchronous decoding over sources that may be remote: on `NotResident`, fetches the bytes and retries. `attempt`
 * must be safe to repeat after it throws.
 */
export function whenResident<T>(attempt: () => T): Eventually<T> {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof NotResident) return fetchAndRetry(error, attempt);
    throw error;
  }
}

/** Fetched bytes stay pinned until the last retry is over, so the retries terminate however small the cache is. */
async function fetchAndRetry<T>(miss: NotResident, attempt: () => T): Promise<T> {
  const release = await miss.fetch();
  try {
    return await whenResident(attempt);
  } finally {
    release();
  }
}
