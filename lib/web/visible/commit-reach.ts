import { pace } from '../../../streams/async/pacing.js';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { CommitCache } from '../../history/commit-cache.js';
import { CommitQueue } from '../../history/commit-queue.js';
import { IdSet, NO_ROW } from '../../object/id-set.js';
import { readTag } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import { isLasting } from '../errors.js';
import type { RefList } from './ref-list.js';

/** How many objects one caller reads before the next has its turn. */
const STEPS_PER_TURN = 1024;

/** An object that is known to be reached, and has yet to be read. */
interface Unread {
  readonly hexsha: string;
  /** That of the commit that led to it, or `Infinity` if a ref or a tag did, in which case its type is unknown. */
  readonly date: number;
}

/**
 * Tells whether some refs reach a commit or a tag. It walks newest first and only as far as a question needs, keeps what
 * it has met, and goes on from there after a push.
 *
 * Every id in the set is a tip, or is linked from another in the set. So the set stays right when refs move, as long as
 * each tip that went away is linked: a fast-forward or a merged branch. Otherwise it starts again.
 */
export class CommitReach {
  readonly #repo: Repository;
  readonly #turns = new Semaphore(1);
  #list: RefList | undefined;
  #reached!: IdSet;
  #queue!: CommitQueue<Unread>;
  /** The members that no other member is known to link to. */
  #roots!: Set<string>;

  constructor(repo: Repository) {
    this.#repo = repo;
    this.#reset();
  }

  /** Goes by `list`, or by a later one if another caller has brought that. */
  async has(hexsha: string, list: RefList, signal: AbortSignal): Promise<boolean> {
    const binsha = Buffer.from(hexsha, 'hex');
    const isReached = (): boolean => this.#reached.find(binsha) !== NO_ROW;
    const verdict = (): boolean | undefined => {
      if (!this.#list || this.#list.sequence < list.sequence) return undefined;
      return isReached() || (this.#queue.peek() ? undefined : false);
    };
    if (this.#list === list && isReached()) return true;
    for (;;) {
      const answer = await this.#turns.use(signal, async () => {
        if (!this.#list || this.#list.sequence < list.sequence) await this.#moveTo(list);
        if (verdict() === undefined) await this.#walk(STEPS_PER_TURN, isReached);
        return verdict();
      });
      if (answer !== undefined) return answer;
      await pace(signal);
    }
  }

  async #moveTo(list: RefList): Promise<void> {
    if (this.#list?.equals(list)) return void (this.#list = list);
    const { tips } = list;
    // Until this has ended well, nothing may be answered from the set.
    this.#list = undefined;
    const dropped = [...this.#roots].filter((root) => !tips.has(root));
    const isSound = (): boolean => {
      while (dropped.length > 0 && !this.#roots.has(dropped.at(-1)!)) dropped.pop();
      return dropped.length === 0;
    };
    this.#addTips(tips);
    if (!isSound()) await this.#walk(STEPS_PER_TURN, isSound);
    if (!isSound()) {
      this.#reset();
      this.#addTips(tips);
    }
    this.#list = list;
  }

  #reset(): void {
    const { idLength, memoryBudget } = this.#repo.objects.resources;
    this.#reached?.free();
    this.#reached = new IdSet(idLength, memoryBudget);
    this.#queue = new CommitQueue<Unread>((a, b) => (a.date === b.date ? 0 : a.date - b.date));
    this.#roots = new Set();
  }

  #addTips(tips: Iterable<string>): void {
    for (const hexsha of tips) if (this.#add(hexsha, Infinity)) this.#roots.add(hexsha);
  }

  /** Returns whether it is new. */
  #add(hexsha: string, date: number): boolean {
    const { count } = this.#reached;
    if (this.#reached.add(Buffer.from(hexsha, 'hex')) < count) return false;
    this.#queue.push({ hexsha, date });
    return true;
  }

  #walk(steps: number, isDone: () => boolean): Promise<void> {
    return CommitCache.use(this.#repo, {}, async (commits) => {
      for (let next; steps-- > 0 && !isDone() && (next = this.#queue.peek());) {
        // Nothing is reached through a missing or damaged object. After any other error, it stays queued.
        const { links, date } = await linksOf(commits, next).catch((error: unknown) => {
          if (!isLasting(error)) throw error;
          return NO_LINKS;
        });
        this.#queue.pop();
        for (const link of links) if (!this.#add(link, date)) this.#roots.delete(link);
      }
    });
  }
}

const NO_LINKS = { links: [], date: 0 };

async function linksOf(commits: CommitCache, unread: Unread): Promise<{ links: readonly string[]; date: number }> {
  const { hexsha } = unread;
  const type = unread.date === Infinity ? (await commits.db.info(hexsha)).type : 'commit';
  if (type === 'tag') return { links: [(await readTag(commits.db, hexsha)).object], date: Infinity };
  const commit = type === 'commit' ? await commits.get(hexsha) : undefined;
  return commit ? { links: commits.parentIdsOf(commit), date: commit.date } : NO_LINKS;
}
