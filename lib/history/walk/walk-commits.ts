import { checkNotMilliseconds } from '../../../streams/arguments.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { isDate, isRegExp } from '../../../streams/realms.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { type Paths, Pathspec } from '../../diff/tree/pathspec.js';
import { InvalidArgument } from '../../object/errors.js';
import { CommitCache, type CommitNode } from '../commit-cache.js';
import { findCommitRange } from '../commit-range.js';
import { type HistoryRange, type HistorySource, resolveAll } from '../history-options.js';
import { CommitTable } from './commit-table.js';
import type { CommitText } from './commit-text.js';
import { PathFollower } from './follow.js';
import { RevisionWalk } from './revision-walk.js';
import { PathSimplifier } from './simplify.js';

export interface WalkCommitsOptions extends HistoryRange {
  /** Never yields a parent before all its children, like git's `--date-order`. Reads the whole range first. */
  readonly topological?: boolean | undefined;
  /** Only the commits that change these paths. Of a merge that took them from one parent, only that side is walked. */
  readonly paths?: Paths | undefined;
  /** With `paths`: reports the nearest ancestors that change them as a commit's parents, like git's `--parents`. */
  readonly rewriteParents?: boolean | undefined;
  /** With one file in `paths`: continues under its old name at a rename or a copy, like `git log --follow`. */
  readonly follow?: boolean | undefined;
  /** Walks only the first parent of a merge. */
  readonly firstParent?: boolean | undefined;
  /** A Date, or seconds since 1970. The walk stops at commits with an earlier committer date. */
  readonly since?: Date | number | undefined;
  /** Leaves out commits with a later committer date. */
  readonly until?: Date | number | undefined;
  /** Only commits whose author, written as `Name <email>`, contains this text or matches this expression. */
  readonly author?: string | RegExp | undefined;
  /** Only commits whose message contains this text or matches this expression. */
  readonly message?: string | RegExp | undefined;
  /** @internal Only commits that pass this test too. */
  readonly accepts?: ((text: CommitText, time: number) => boolean) | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A commit's links and date. Ids are in hex; `readCommit` returns the other fields. */
export interface WalkedCommit {
  readonly hexsha: string;
  readonly tree: string;
  /** Empty at a shallow boundary. */
  readonly parents: readonly string[];
  /** The committer's time, in seconds since 1970. */
  readonly time: number;
  /** With `follow`: the file's path in this commit, decoded as UTF-8. */
  readonly path?: string;
}

/** Yields the commits of a range in the order of `git rev-list`: newest first. Tags are peeled. */
export async function* walkCommits(
  source: HistorySource,
  options: WalkCommitsOptions,
): AsyncGenerator<WalkedCommit, void> {
  const { signal, shallow, follow, firstParent } = options;
  const pathspec = Pathspec.parse(options.paths);
  const commits = await CommitCache.open(source, { signal, shallow });
  const table = new CommitTable(commits);
  try {
    const trees = new TreeComparer(commits.db);
    const follower = follow ? new PathFollower(table, trees, pathspec, { firstParent }) : undefined;
    const simplifier = follow || pathspec.isEmpty ? undefined : new PathSimplifier(table, trees, pathspec, firstParent);
    const walk = await startWalk(source, table, simplifier, options);
    for (let row; (row = await walk.next()) !== undefined;) {
      const [change] = (await follower?.changesIn(row)) ?? [];
      if (follower && !change) continue;
      signal?.throwIfAborted();
      const commit = walkedCommitAt(table, row);
      yield change ? { ...commit, path: fromByteString((change.after ?? change.before)!.path) } : commit;
    }
  } finally {
    table.close();
    commits.close();
  }
}

/** @internal */
export function walkedCommitAt(table: CommitTable, row: number): WalkedCommit {
  const parents = table.parentsOf(row).map((parent) => table.hexAt(parent));
  return { hexsha: table.hexAt(row), tree: table.treeAt(row), parents, time: table.dates[row]! };
}

async function startWalk(
  source: HistorySource,
  table: CommitTable,
  simplifier: PathSimplifier | undefined,
  options: WalkCommitsOptions,
): Promise<RevisionWalk> {
  const { commits } = table;
  const [since, until] = [toSeconds('since', options.since), toSeconds('until', options.until)];
  const matches = textFilter(table, options);
  const include = await tipsOf(commits, await resolveAll(source, 'include', options.include));
  const exclude = await tipsOf(commits, await resolveAll(source, 'exclude', options.exclude ?? []));

  // Skewed dates can make git's walk keep excluded commits, so the range is proved first.
  const range = exclude.length > 0 ? (await findCommitRange(commits, include, exclude, true)).commits : undefined;
  for (const commit of range ?? include) {
    if (commits.isPauseDue()) await commits.pause();
    table.adopt(commit);
  }
  const inRange = range && new Set(Array.from(range, ({ hexsha }) => table.rowOf(hexsha)));
  return RevisionWalk.start(table, {
    tips: [...exclude, ...include].map(({ hexsha }, at) => ({ hexsha, isExcluded: at < exclude.length })),
    simplifier,
    rewriteParents: options.rewriteParents,
    firstParent: options.firstParent,
    since,
    until,
    order: options.topological ? 'date' : undefined,
    isShown: inRange ? (row) => inRange.has(row) && (matches?.(row) ?? true) : matches,
  });
}

async function tipsOf(commits: CommitCache, ids: Iterable<string>): Promise<CommitNode[]> {
  const tips: CommitNode[] = [];
  for (const hexsha of ids) tips.push(await commits.tip(hexsha));
  return tips;
}

/** @internal */
export function toSeconds(option: string, time: Date | number | undefined): number | undefined {
  checkNotMilliseconds(option, time);
  const seconds = isDate(time) ? time.getTime() / 1000 : time;
  if (seconds === undefined || (typeof seconds === 'number' && !Number.isNaN(seconds))) return seconds;
  throw new InvalidArgument(`${option} must be a Date, or seconds since 1970`);
}

function textFilter(table: CommitTable, options: WalkCommitsOptions): ((row: number) => Promise<boolean>) | undefined {
  const [author, message] = [matcher('author', options.author), matcher('message', options.message)];
  if (!author && !message && !options.accepts) return undefined;
  table.keepsRecentText = true;
  return async (row) => {
    const text = await table.text(row);
    if (options.accepts?.(text, table.dates[row]!) === false) return false;
    const { name = '', email = '' } = (author && text.ident('author')) ?? {};
    return (author?.(`${name} <${email}>`) ?? true) && (message?.(text.message) ?? true);
  };
}

function matcher(option: string, pattern: string | RegExp | undefined): ((bytes: string) => boolean) | undefined {
  if (pattern === undefined) return undefined;
  if (typeof pattern === 'string') return (bytes) => fromByteString(bytes).includes(pattern);
  // Unlike `test`, `search` keeps no state in an expression with the `g` flag.
  if (isRegExp(pattern)) return (bytes) => fromByteString(bytes).search(pattern) >= 0;
  throw new InvalidArgument(`${option} must be a string or a RegExp`);
}
