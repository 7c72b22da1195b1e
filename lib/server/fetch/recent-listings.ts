import { createHash } from 'node:crypto';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects, type ListObjectsOptions } from '../../history/list-objects.js';
import type { ObjectListing } from '../../history/object-listing.js';
import type { Repository } from '../../repo/repository.js';

const MAX_KEPT = 2;
const KEEP_MILLISECONDS = 60_000;
/** A shorter walk is as well repeated, and must not push out a long one. */
const MIN_OBJECTS = 1000;

interface ListingRequest extends ListObjectsOptions {
  readonly include: readonly string[];
  readonly exclude?: readonly string[];
  readonly shallow?: readonly string[];
  readonly onFault: (fault: ObjectFault) => void;
}

interface Kept {
  readonly repo: Repository;
  readonly key: string;
  readonly listing: ObjectListing;
  readonly timer: NodeJS.Timeout;
}

/**
 * Spares the walk when many clients clone the same commits, or a partial clone asks for old blobs a few at a time.
 * What given ids reach never changes, so nothing here can go stale.
 */
export class RecentListings {
  /** The least recently used first. */
  readonly #kept = new Set<Kept>();

  async list(repo: Repository, request: ListingRequest): Promise<ObjectListing> {
    const { include, exclude = [], shallow = [], blobLimit, treeDepth, types } = request;
    const hash = createHash('sha256').update(JSON.stringify([blobLimit, treeDepth, types]));
    for (const ids of [include, exclude, [...shallow, ...(await repo.shallow())]])
      hash.update(`;${ids.toSorted().join()}`);
    const key = hash.digest('hex');

    let isWhole = true;
    const onFault = (fault: ObjectFault): void => {
      isWhole = false;
      request.onFault(fault);
    };
    const listing = this.#find(repo, key)?.listing ?? (await listObjects(repo, { ...request, onFault }));
    if (isWhole && listing.size >= MIN_OBJECTS) this.#keep(repo, key, listing);
    return listing;
  }

  clear(): void {
    for (const kept of this.#kept) this.#drop(kept);
  }

  #find(repo: Repository, key: string): Kept | undefined {
    return [...this.#kept].find((kept) => kept.repo === repo && kept.key === key);
  }

  #keep(repo: Repository, key: string, listing: ObjectListing): void {
    this.#drop(this.#find(repo, key));
    const kept: Kept = { repo, key, listing, timer: setTimeout(() => this.#drop(kept), KEEP_MILLISECONDS).unref() };
    const [oldest] = this.#kept.add(kept);
    if (this.#kept.size > MAX_KEPT) this.#drop(oldest);
  }

  #drop(kept: Kept | undefined): void {
    if (kept && this.#kept.delete(kept)) clearTimeout(kept.timer);
  }
}
