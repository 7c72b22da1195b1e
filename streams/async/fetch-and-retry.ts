import { ODBError } from '../errors.js';
import type { Eventually } from './eventually.js';

/** A remote source was asked, synchronously, for bytes that it has not fetched. */
export class NotResident extends ODBError {
  readonly code = 'ERR_NOT_RESIDENT';
  /** Fetches the bytes, and keeps them at hand until the function that it gives is called. */
  readonly fetch: () => Promise<() => void>;

  constructor(name: string, fetch: () => Promise<() => void>) {
    super(`part of ${name} has not been fetched`);
    this.fetch = fetch;
  }
}

/** Runs synchronous decoding over sources that may be remote. `attempt` must leave nothing half done when it throws. */
export function whenResident<T>(attempt: () => T): Eventually<T> {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof NotResident) return fetchAndRetry(error, attempt);
    throw error;
  }
}

/** What each round fetches is kept until the last is over, so the rounds come to an end however small the cache. */
async function fetchAndRetry<T>(miss: NotResident, attempt: () => T): Promise<T> {
  const release = await miss.fetch();
  try {
    return await whenResident(attempt);
  } finally {
    release();
  }
}
