import type { Eventually } from '../../../streams/async/eventually.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { CommitCache } from '../../history/commit-cache.js';
import type { Mailmap } from '../../history/mailmap.js';
import { CommitTable } from '../../history/walk/commit-table.js';
import { RevisionWalk, type WalkPlan } from '../../history/walk/revision-walk.js';
import { PathSimplifier } from '../../history/walk/simplify.js';
import { peel } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import { parseCount } from '../command.js';
import type { Output } from '../io/output.js';
import type { Tip } from '../ranges.js';
import { CommitGrep, GREP_OPTIONS } from './commit-grep.js';
import { parseDate } from './parse-date.js';
import type { RevisionArguments } from './revision-arguments.js';

export const SELECTION_OPTIONS = {
  all: { type: 'boolean' },
  branches: { type: 'boolean' },
  tags: { type: 'boolean' },
  remotes: { type: 'boolean' },
  not: { type: 'boolean' },
  'max-count': { type: 'string', short: 'n' },
  skip: { type: 'string' },
  parents: { type: 'boolean' },
  'first-parent': { type: 'boolean' },
  merges: { type: 'boolean' },
  'no-merges': { type: 'boolean' },
  reverse: { type: 'boolean' },
  'topo-order': { type: 'boolean' },
  'date-order': { type: 'boolean' },
  since: { type: 'string' },
  after: { type: 'string' },
  until: { type: 'string' },
  before: { type: 'string' },
  ...GREP_OPTIONS,
} as const;

export const SELECTION_HELP = `  <revision>                a commit, or a range: ^a, a..b, a...b, a^@, a^! or a^-
  -- <path>...              only commits that change these paths
  --all, --branches, --tags, --remotes
                            start from these refs, too
  --not                     reverse the meaning of ^ for the revisions that follow
  -n <count>, -<count>      stop after this many commits
  --skip <count>            leave out this many commits first
  --since, --until <date>   limit the committer date: '2020-01-31 12:00 +0100', '2 weeks ago'
  --grep, --author, --committer <pattern>
                            only commits that match a POSIX basic regular expression
  -i, -E, -F                ignore case; take patterns as extended ones, or as fixed strings
  --all-match, --invert-grep
                            only commits that match every --grep, or none
  --merges, --no-merges     only merges, or no merges
  --first-parent            walk only the first parent of a merge
  --parents                 show each commit's parents; with paths, the nearest that change them
  --date-order              show no parent before its children
  --topo-order              the same, and keep each line of history together
  --reverse                 show the chosen commits in reverse
`;

export type SelectionArguments = RevisionArguments<typeof SELECTION_OPTIONS>;

/** What `--author` and `--grep` see of a commit besides its own text. */
export interface GrepContext {
  readonly mailmap?: Mailmap | undefined;
  readonly notesOf?: ((hexsha: string) => Eventually<string>) | undefined;
}

/** Chooses and orders commits by the options that rev-list, log and show share. */
export class Selection {
  readonly table: CommitTable;
  readonly trees: TreeComparer;
  readonly grep: CommitGrep | undefined;
  readonly #args: SelectionArguments;
  readonly #plan: Omit<WalkPlan, 'tips'>;
  readonly #maxCount: number;
  readonly #skip: number;

  private constructor(repo: Repository, commits: CommitCache, args: SelectionArguments) {
    const { flags, given } = args;
    const last = (...names: string[]): { name: string; value: string | true } | undefined =>
      given.findLast(({ name }) => names.includes(name));
    const date = (...names: string[]): number | undefined => {
      const option = last(...names);
      return option && parseDate(`--${option.name}`, String(option.value));
    };
    const order = last('topo-order', 'date-order')?.name;
    this.table = new CommitTable(commits);
    this.trees = new TreeComparer(repo.objects);
    this.grep = CommitGrep.of(repo, given);
    this.#args = args;
    this.#plan = {
      rewriteParents: flags.parents,
      firstParent: flags['first-parent'],
      since: date('since', 'after'),
      until: date('until', 'before'),
      order: order === undefined ? undefined : order === 'topo-order' ? 'topo' : 'date',
    };
    const maxCount = flags['max-count'];
    // As in git, a negative count is no limit.
    this.#maxCount = (/^-\d+$/.test(maxCount ?? '') ? undefined : parseCount('-n', maxCount)) ?? Infinity;
    this.#skip = parseCount('--skip', flags.skip) ?? 0;
  }

  static use<T>(repo: Repository, args: SelectionArguments, work: (selection: Selection) => Promise<T>): Promise<T> {
    return CommitCache.use(repo, {}, async (commits) => {
      const selection = new Selection(repo, commits, args);
      return work(selection).finally(() => selection.table.close());
    });
  }

  /**
   * Tags are peeled, and trees and blobs left out.
   *
   * @param isAlone Whether to take only the tips, and not their ancestors.
   */
  async start(tips: readonly Tip[], pathspec: Pathspec, context: GrepContext, isAlone = false): Promise<RevisionWalk> {
    const { table, trees } = this;
    const commits: Tip[] = [];
    for (const tip of tips) {
      const { hexsha, type } = await peel(table.commits.db, tip.hexsha);
      if (type === 'commit') commits.push({ ...tip, hexsha });
    }
    table.keepsRecentText ||= this.grep !== undefined && pathspec.isEmpty;
    const simplifier = pathspec.isEmpty
      ? undefined
      : new PathSimplifier(table, trees, pathspec, this.#plan.firstParent);
    return RevisionWalk.start(table, {
      ...this.#plan,
      tips: commits,
      simplifier,
      isAlone,
      isShown: this.#filter(context),
    });
  }

  /** @param show Returns false if it showed nothing: such a commit does not count towards `-n`, unless in reverse. */
  async forEach(walk: RevisionWalk, out: Output, show: (row: number) => Eventually<boolean>): Promise<void> {
    const isReversed = this.#args.given.filter(({ name }) => name === 'reverse').length % 2 === 1;
    const held: number[] = [];
    for (let count = 0, skip = this.#skip, row; count < this.#maxCount && (row = await walk.next()) !== undefined;) {
      if (skip-- > 0) continue;
      const isShown = isReversed ? held.push(row) > 0 : show(row);
      if (isShown === true || (await isShown)) count++;
      out.flushIfStale();
    }
    for (const row of held.reverse()) await show(row);
  }

  #filter({ mailmap, notesOf }: GrepContext): WalkPlan['isShown'] {
    const { table, grep } = this;
    const { merges, 'no-merges': noMerges } = this.#args.flags;
    if (!grep && !merges && !noMerges) return undefined;
    return async (row) => {
      if (table.parentCount(row) > 1 ? noMerges : merges) return false;
      return !grep || grep.matches(await table.text(row), mailmap, (await notesOf?.(table.hexAt(row))) ?? '');
    };
  }
}
