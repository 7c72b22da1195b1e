import type { Semaphore } from '../../../streams/async/semaphore.js';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import type { ObjectListing } from '../../history/object-listing.js';
import type { Repository } from '../../repo/repository.js';
import { SharedWork } from '../cache/shared-work.js';
import { isLasting } from '../errors.js';
import type { RefList } from './ref-list.js';

interface Listed {
  readonly version: string;
  /** The tips that the first listing was made from. */
  readonly baseTips: ReadonlySet<string>;
  /** Everything that those reach, and then what has been pushed since. */
  readonly listings: readonly ObjectListing[];
}

/** Lists the trees and blobs that refs reach, and keeps the lists. After a push, only what is new is walked. */
export class ObjectReach {
  readonly #repo: Repository;
  readonly #walks: Semaphore;
  readonly #listing = new SharedWork<readonly ObjectListing[]>();
  #all: Listed | undefined;
  #oneCommit: { readonly commit: string; readonly listing: ObjectListing } | undefined;

  constructor(repo: Repository, walks: Semaphore) {
    this.#repo = repo;
    this.#walks = walks;
  }

  /** The objects of one commit, without its history. */
  async ofCommit(commit: string, signal: AbortSignal): Promise<readonly ObjectListing[]> {
    if (this.#oneCommit?.commit === commit) return [this.#oneCommit.listing];
    return this.#listing.run(commit, signal, async (signal) => {
      const listing = await listObjects(this.#repo, { include: [commit], shallow: [commit], signal, onFault });
      this.#oneCommit = { commit, listing };
      return [listing];
    });
  }

  /** @param isReached Whether the refs still reach an object that one of them once pointed at. */
  async ofRefs(
    list: RefList,
    isReached: (hexsha: string, signal: AbortSignal) => Promise<boolean>,
    signal: AbortSignal,
  ): Promise<readonly ObjectListing[]> {
    const { version } = list;
    if (this.#all?.version === version) return this.#all.listings;
    return this.#listing.run(`refs ${version}`, signal, async (signal) => {
      const { tips } = list;
      let base = this.#all;
      for (const tip of base?.baseTips ?? []) {
        if (tips.has(tip) || (await isReached(tip, signal))) continue;
        base = this.#all = undefined;
        break;
      }
      const include = [...tips].filter((tip) => !base?.baseTips.has(tip));
      const exclude = include.length > 0 ? (base?.baseTips ?? []) : [];
      const listing = await this.#walks.use(signal, () =>
        listObjects(this.#repo, { include, exclude, exact: false, signal, onFault }),
      );
      const listings = base ? [base.listings[0]!, listing] : [listing];
      this.#all = { version, baseTips: base?.baseTips ?? tips, listings };
      return listings;
    });
  }
}

/** Damage in one part of the history must not hide the rest. A passing failure must not leave a gap in what is kept. */
function onFault({ error }: ObjectFault): void {
  if (!isLasting(error)) throw error;
}
