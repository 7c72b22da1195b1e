import { ignoring } from '../../../streams/tolerate.js';
import type { CommitCache, CommitNode } from '../../history/commit-cache.js';
import { byDate, CommitQueue } from '../../history/commit-queue.js';
import { BadObject } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { Haves } from './source.js';

/**
 * Names the local commits, newest first, and skips the ancestors of any that the server has: git's default
 * negotiation. It starts only from refs, because a commit that none reaches may lack its history.
 */
export class HistoryHaves implements Haves {
  readonly #commits: CommitCache;
  readonly #advertised: ReadonlySet<string>;
  readonly #queue = new CommitQueue(byDate);
  readonly #seen = new Set<CommitNode>();
  /** Those in the queue that are not known to be common. */
  readonly #wanted = new Set<CommitNode>();
  readonly #common = new Set<CommitNode>();
  readonly #unacknowledged = new Map<string, CommitNode>();
  #tips: readonly string[];

  /** @param advertised The ids of the remote's refs, which it has without being asked. */
  constructor(commits: CommitCache, tips: readonly string[], advertised: ReadonlySet<string>) {
    this.#commits = commits;
    this.#tips = tips;
    this.#advertised = advertised;
  }

  async next(count: number): Promise<string[]> {
    for (const id of this.#tips) {
      const tip = await this.#commits.tip(id).catch(ignoring(BadObject, WrongObjectType));
      if (tip) this.#enqueue(tip);
    }
    this.#tips = [];

    const ids: string[] = [];
    while (ids.length < count && this.#wanted.size > 0) {
      const commit = this.#queue.pop()!;
      if (this.#wanted.delete(commit)) {
        ids.push(commit.hexsha);
        this.#unacknowledged.set(commit.hexsha, commit);
      }
      const isCommon = this.#common.has(commit) || this.#advertised.has(commit.hexsha);
      for (const parent of await this.#commits.parentsOf(commit)) {
        this.#enqueue(parent);
        if (isCommon) this.#markCommon(parent);
      }
    }
    return ids;
  }

  acknowledge(hexsha: string): boolean {
    const commit = this.#unacknowledged.get(hexsha);
    if (commit) this.#markCommon(commit);
    return this.#unacknowledged.delete(hexsha);
  }

  #enqueue(commit: CommitNode): void {
    if (this.#seen.has(commit)) return;
    this.#seen.add(commit);
    if (!this.#common.has(commit)) this.#wanted.add(commit);
    this.#queue.push(commit);
  }

  #markCommon(first: CommitNode): void {
    for (const stack = [first]; stack.length > 0;) {
      const commit = stack.pop()!;
      if (this.#common.has(commit)) continue;
      this.#common.add(commit);
      this.#wanted.delete(commit);
      for (const parent of this.#commits.knownParentsOf(commit)) stack.push(parent);
    }
  }
}
