import { Lru } from '../../../streams/memory/lru.js';
import type { Semaphore } from '../../../streams/async/semaphore.js';
import type { Repository } from '../../repo/repository.js';
import { SharedWork } from '../cache/shared-work.js';
import { CommitReach } from './commit-reach.js';
import type { NamedRefs } from './named-refs.js';
import { ObjectReach } from './object-reach.js';

/** How long a repository and what is known of it are kept without a request: a reader stays on a page for minutes. */
export const IDLE_MILLISECONDS = 600_000;
const MAX_REPOSITORIES = 8;
const MAX_WITNESSES = 4096;

/** The last list of branches and tags, and what tells whether it still holds. */
interface KnownRefs {
  readonly refs: NamedRefs;
  /** The `hideRefs` rules that it was made under. */
  readonly hiding: string;
  readonly stamp: string | undefined;
  readonly reuseUntil: number;
}

let memoriesMade = 0;

/** What the server remembers about one open repository between requests. */
export class RepositoryMemory {
  /** Begins the keys of everything that is cached about it. */
  readonly key = String(++memoriesMade);
  /** The shallow boundary that all of this holds for. */
  readonly shallow: ReadonlySet<string>;
  /** What branches and tags reach, and what all refs do. A forge has far more refs of other kinds. */
  readonly fromNamedRefs: CommitReach;
  readonly fromAllRefs: CommitReach;
  readonly objects: ObjectReach;
  /** For trees and blobs that pages have shown lately, a commit that has them. */
  readonly witnesses = new Lru<string, string>(MAX_WITNESSES);
  readonly listingRefs = new SharedWork<NamedRefs>();
  named: KnownRefs | undefined;

  constructor(repo: Repository, shallow: ReadonlySet<string>, walks: Semaphore) {
    this.shallow = shallow;
    this.fromNamedRefs = new CommitReach(repo);
    this.fromAllRefs = new CommitReach(repo);
    this.objects = new ObjectReach(repo, walks);
  }

  holdsFor(shallow: ReadonlySet<string>): boolean {
    return shallow.size === this.shallow.size && [...shallow].every((hexsha) => this.shallow.has(hexsha));
  }
}

/** The memories of the repositories that were read last. */
export class Memories {
  readonly #walks: Semaphore;
  readonly #kept = new Lru<Repository, { memory: RepositoryMemory; timer: NodeJS.Timeout }>(
    MAX_REPOSITORIES,
    ({ timer }) => clearTimeout(timer),
  );

  constructor(walks: Semaphore) {
    this.#walks = walks;
  }

  async of(repo: Repository): Promise<RepositoryMemory> {
    const shallow = await repo.shallow();
    const kept = this.#kept.get(repo);
    if (kept?.memory.holdsFor(shallow)) {
      kept.timer.refresh();
      return kept.memory;
    }
    const memory = new RepositoryMemory(repo, shallow, this.#walks);
    this.#kept.set(repo, { memory, timer: setTimeout(() => this.#kept.delete(repo), IDLE_MILLISECONDS).unref() });
    return memory;
  }

  /** One that is not kept, for a brief look. */
  async make(repo: Repository): Promise<RepositoryMemory> {
    return new RepositoryMemory(repo, await repo.shallow(), this.#walks);
  }

  clear(): void {
    this.#kept.clear();
  }
}
