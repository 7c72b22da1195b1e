import { createHash } from 'node:crypto';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects, type ListObjectsOptions } from '../../history/list-objects.js';
import type { ObjectListing } from '../../history/object-listing.js';
import type { Repository } from '../../repo/repository.js';

const MAX_ENTRIES = 2;
const TTL_MILLISECONDS = 60_000;
/** A smaller listing is cheap to recompute, and must not evict a large one. */
const MIN_OBJECTS = 1000;

interface ListingRequest extends ListObjectsOptions {
  readonly include: readonly string[];
  readonly exclude?: readonly string[];
  readonly shallow?: readonly string[];
  readonly onFault: (fault: ObjectFault) => void;
}

interface CacheEntry {
  readonly repo: Repository;
  readonly key: string;
  readonly listing: ObjectListing;
  readonly timer: NodeJS.Timeout;
}

/**
 * An LRU cache of object listings. It saves the walk when many clients clone the same commits, or a partial clone
 * fetches old blobs a few at a time. What is reachable from given ids never changes, so entries cannot go stale.
 */
export class ListingCache {
  /** The least recently used first. */
  readonly #entries = new Set<CacheEntry>();

  async list(repo: Repository, request: ListingRequest): Promise<ObjectListing> {
    const { include, exclude = [], shallow = [], blobLimit, treeDepth, types } = request;
    const hash = createHash('sha256').update(JSON.stringify([blobLimit, treeDepth, types]));
    for (const ids of [include, exclude, [...shallow, ...(await repo.shallow())]])
      hash.update(`;${ids.toSorted().join()}`);
    const key = hash.digest('hex');

    let isComplete = true;
    const onFault = (fault: ObjectFault): void => {
      isComplete = false;
      request.onFault(fault);
    };
    const listing = this.#find(repo, key)?.listing ?? (await listObjects(repo, { ...request, onFault }));
    if (isComplete && listing.size >= MIN_OBJECTS) this.#insert(repo, key, listing);
    return listing;
  }

  clear(): void {
    for (const entry of this.#entries) this.#evict(entry);
  }

  #find(repo: Repository, key: string): CacheEntry | undefined {
    return [...this.#entries].find((entry) => entry.repo === repo && entry.key === key);
  }

  #insert(repo: Repository, key: string, listing: ObjectListing): void {
    this.#evict(this.#find(repo, key));
    const entry: CacheEntry = {
      repo,
      key,
      listing,
      timer: setTimeout(() => this.#evict(entry), TTL_MILLISECONDS).unref(),
    };
    const [oldest] = this.#entries.add(entry);
    if (this.#entries.size > MAX_ENTRIES) this.#evict(oldest);
  }

  #evict(entry: CacheEntry | undefined): void {
    if (entry && this.#entries.delete(entry)) clearTimeout(entry.timer);
  }
}
