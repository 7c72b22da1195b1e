import { MiB } from '../../../streams/bytes/bytes.js';
import type { DatabaseOptions } from '../../db/options.js';
import { openRepository } from '../../open/open.js';
import type { Repository } from '../../repo/repository.js';

/** Long enough to span the requests of one fetch or push. */
const IDLE_MILLISECONDS = 10_000;
/** Idle repositories still hold their caches, so few are kept open. */
const MAX_IDLE = 2;

/** Half the library's default: a walk reads in an order that needs little cache, and several repositories may be open. */
export const DEFAULT_MEMORY = 64 * MiB;

interface Entry {
  readonly opening: Promise<Repository>;
  refCount: number;
  /** Whether any use so far wants it kept open. */
  isKept?: boolean;
}

/** Shares one open repository per location between requests, and closes it after it has been idle for a while. */
export class RepositoryPool {
  readonly #options: DatabaseOptions;
  readonly #idleMilliseconds: number;
  readonly #entries = new Map<string, Entry>();
  /** The locations that nobody is using, oldest first, with the timers that will close them. */
  readonly #idle = new Map<string, NodeJS.Timeout>();
  readonly #locations = new WeakMap<Repository, string>();
  readonly #closing = new Set<Promise<void>>();

  constructor(options: DatabaseOptions | undefined, idleMilliseconds = IDLE_MILLISECONDS) {
    this.#idleMilliseconds = idleMilliseconds;
    this.#options = { ...options, defaultMemory: DEFAULT_MEMORY };
  }

  /** @param isGlance A look at one of many repositories, which must not push out those that are in real use. */
  async use<T>(location: string, work: (repo: Repository) => Promise<T>, isGlance = false): Promise<T> {
    const entry: Entry = this.#entries.get(location) ?? {
      opening: openRepository(location, this.#options),
      refCount: 0,
    };
    this.#entries.set(location, entry);
    this.#clearIdle(location);
    entry.refCount++;
    entry.isKept ||= !isGlance;
    const repo = await entry.opening.catch((error: unknown) => {
      this.#entries.delete(location);
      throw error;
    });
    this.#locations.set(repo, location);
    try {
      return await work(repo);
    } finally {
      if (--entry.refCount === 0) {
        if (entry.isKept) this.#markIdle(location);
        else this.#evict(location);
      }
    }
  }

  /** `undefined` for a repository that was opened elsewhere. */
  locationOf(repo: Repository): string | undefined {
    return this.#locations.get(repo);
  }

  /** Call when no request is running. */
  async close(): Promise<void> {
    for (const location of this.#idle.keys()) this.#evict(location);
    await Promise.all(this.#closing);
  }

  #markIdle(location: string): void {
    this.#idle.set(location, setTimeout(() => this.#evict(location), this.#idleMilliseconds).unref());
    const [oldest] = this.#idle.keys();
    if (this.#idle.size > MAX_IDLE) this.#evict(oldest!);
  }

  #clearIdle(location: string): void {
    clearTimeout(this.#idle.get(location));
    this.#idle.delete(location);
  }

  #evict(location: string): void {
    const { opening } = this.#entries.get(location)!;
    this.#clearIdle(location);
    this.#entries.delete(location);
    const closing = opening
      .then((repo) => repo.close())
      .catch((error: Error) => process.emitWarning(error))
      .finally(() => this.#closing.delete(closing));
    this.#closing.add(closing);
  }
}
