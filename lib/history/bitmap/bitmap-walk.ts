import { MalformedData } from '../../../streams/errors.js';
import { isPromise } from '../../../streams/realms.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectType } from '../../object/id.js';
import { readTag } from '../../object/read-parsed.js';
import { CommitQueue } from '../commit-queue.js';
import { ObjectWalk } from '../object-walk.js';
import type { CommitTable } from '../walk/commit-table.js';
import type { ReachableSet } from './reachable-set.js';

export interface BitmapWalkOptions extends OperationOptions {
  /** Without it, no tree is read, and the set is complete only in commits and tags. */
  readonly readsTrees: boolean;
  /** Called for each tree and blob of the pack that the walk finds by reading, with its index position. */
  readonly onPath?: (position: number, pathHash: number) => void;
}

/** An object, with its position in the pack index or -1. */
export interface Located {
  readonly binsha: Buffer;
  readonly position: number;
  readonly type: ObjectType;
}

interface QueuedCommit extends Located {
  readonly row: number;
  readonly date: number;
}

/**
 * Adds all that some tips reach to a set. Where a commit has a bitmap it takes that, so it reads only the commits above
 * those, and the trees that no bitmap has. It throws at the first fault.
 */
export class BitmapWalk {
  /** The trees and blobs that are tips, or tagged. */
  readonly contentTips: Located[] = [];
  /** Likewise the commits. */
  readonly commitTips: Located[] = [];
  readonly #table: CommitTable;
  readonly #set: ReachableSet;
  readonly #options: BitmapWalkOptions;
  readonly #content: ObjectWalk;
  /** Newest first, so that a commit's bitmap is usually met before the commits below it are read. */
  readonly #queue = new CommitQueue<QueuedCommit>((a, b) => a.date - b.date);

  constructor(table: CommitTable, set: ReachableSet, options: BitmapWalkOptions) {
    this.#table = table;
    this.#set = set;
    this.#options = options;
    this.#content = new ObjectWalk(table.commits.db, { ...options, isNew: this.#addContent });
    this.#content.isExcluding = false;
  }

  /** Call it once. The tips are hex ids, of any type. */
  async run(tips: Iterable<string>): Promise<void> {
    const [table, set] = [this.#table, this.#set];
    const { commits } = table;
    const { entries } = set.bitmaps.commits;
    // Later entries tend to cover earlier ones, which then need no decoding. Commits with no bitmap come last.
    const startOf = ({ position }: Located): number => entries.get(position)?.start ?? 0;
    await this.#peel(tips);
    for (const tip of this.commitTips.sort((a, b) => startOf(b) - startOf(a))) {
      const loading = this.#reach(tip);
      if (loading) await loading;
      if (commits.isPauseDue()) await commits.pause();
    }
    const rows: number[] = [];
    for (let commit; (commit = this.#queue.pop());) {
      if (!set.add(commit.binsha, commit.position, 'commit')) continue;
      if (this.#options.readsTrees) rows.push(commit.row);
      for (const row of table.parentsOf(commit.row)) {
        const binsha = table.idAt(row);
        const loading = this.#reach({ binsha, position: set.positionOf(binsha), type: 'commit' });
        if (loading) await loading;
      }
      if (commits.isPauseDue()) await commits.pause();
    }
    if (!this.#options.readsTrees) return;
    // Only now, since a tree counts as read once it is in the set, and every bitmap may save reading some.
    for (const { binsha, type } of this.contentTips) this.#content.add(binsha.toString('hex'), type);
    for (const row of rows) {
      this.#content.add(table.treeAt(row), 'tree');
      if (commits.isPauseDue()) await commits.pause();
    }
    await this.#content.readTrees().finally(() => this.#content.table.free());
  }

  /** Adds the tags, and lists the other tips. */
  async #peel(tips: Iterable<string>): Promise<void> {
    const set = this.#set;
    const { commits } = this.#table;
    for (let hexsha of tips) {
      if (commits.isPauseDue()) await commits.pause();
      for (let expected: ObjectType | undefined; ;) {
        const binsha = Buffer.from(hexsha, 'hex');
        const position = set.positionOf(binsha);
        const type = position < 0 ? (await commits.db.info(binsha)).type : set.typeAt(position);
        if (expected && type !== expected) throw new MalformedData(`${hexsha} is not a ${expected}`);
        if (type !== 'tag') (type === 'commit' ? this.commitTips : this.contentTips).push({ binsha, position, type });
        if (type !== 'tag' || !set.add(binsha, position, type)) break;
        ({ object: hexsha, type: expected } = await readTag(commits.db, hexsha));
      }
    }
  }

  #reach({ binsha, position, type }: Located): Promise<void> | void {
    if (this.#set.has(binsha, position) || this.#set.addBitmapOf(position)) return;
    const table = this.#table;
    const row = table.rowOfId(binsha);
    const enqueue = (): void => this.#queue.push({ binsha, position, type, row, date: table.dates[row]! });
    const loading = table.load(row);
    return isPromise(loading) ? loading.then(enqueue) : enqueue();
  }

  readonly #addContent = (binsha: Buffer, type: ObjectType, pathHash: number): boolean => {
    const position = this.#set.positionOf(binsha);
    const isNew = this.#set.add(binsha, position, type, pathHash);
    if (isNew && position >= 0) this.#options.onPath?.(position, pathHash);
    return isNew;
  };
}
