import type { Change } from '../../diff/change.js';
import { Pathspec } from '../../diff/tree/pathspec.js';
import { CommitText } from '../../history/walk/commit-text.js';
import { PathFollower } from '../../history/walk/follow.js';
import type { Repository } from '../../repo/repository.js';
import { UsageError } from '../arguments.js';
import type { CommandContext } from '../command.js';
import {
  DIFF_HELP,
  DIFF_IMPLIED_VALUES,
  DIFF_OPTIONS,
  DIFF_REFUSED,
  type DiffRequest,
  parseDiffFlags,
} from '../diff/flags.js';
import { DiffPrinter } from '../diff/printer.js';
import type { Output } from '../io/output.js';
import type { Tip } from '../ranges.js';
import { FORMAT_HELP, FORMAT_OPTIONS, type FormatSettings, formatSettings } from './format-settings.js';
import { Pickaxe } from './pickaxe.js';
import { resolveRevisions, REVISION_SYNTAX, type RevisionArguments } from './revision-arguments.js';
import { Selection, SELECTION_HELP, SELECTION_OPTIONS } from './selection.js';

/** For `log` and `show`. */
export const LOG_SYNTAX = {
  ...REVISION_SYNTAX,
  options: {
    ...SELECTION_OPTIONS,
    ...FORMAT_OPTIONS,
    ...DIFF_OPTIONS,
    follow: { type: 'boolean' },
    S: { type: 'string' },
  },
  impliedValues: { ...DIFF_IMPLIED_VALUES, pretty: 'medium', decorate: 'short' },
  refused: DIFF_REFUSED,
} as const;

export const LOG_HELP = `${SELECTION_HELP}  --follow                  follow one file through its renames
  -S <text>                 only commits that change how often the text occurs in a file

${FORMAT_HELP}
${DIFF_HELP}`;

type LogArguments = RevisionArguments<typeof LOG_SYNTAX.options>;

const NO_TEXT = new CommitText('');

interface LogParts {
  readonly repo: Repository;
  readonly out: Output;
  readonly flags: LogArguments['flags'];
  readonly pathspec: Pathspec;
  readonly selection: Selection;
  readonly settings: FormatSettings;
  readonly request: DiffRequest;
  readonly diffs: DiffPrinter;
  /** Whether a merge is compared with all its parents at once, as in `show`. */
  readonly combinesMerges: boolean;
}

/** Prints commits with their diffs. */
export class Log {
  /** Whether anything has been printed that the next commit must be separated from. */
  hasPrinted = false;
  readonly settings: FormatSettings;
  readonly #parts: LogParts;
  readonly #follower: PathFollower | undefined;
  readonly #pickaxe: Pickaxe | undefined;
  readonly #usesText: boolean;
  readonly #showsRoot: boolean;
  readonly #lineEnd: string;

  private constructor(parts: LogParts) {
    const { repo, flags, pathspec, selection, settings, request, combinesMerges } = parts;
    const { name, uses } = settings.chosen;
    const config = repo.layout?.config;
    const follows =
      flags.follow ?? (!combinesMerges && pathspec.onlyPath !== undefined && config?.getBoolean('log.follow'));
    const options = { firstParent: flags['first-parent'], threshold: request.renameThreshold };
    if (flags.S === '') throw new UsageError('-S needs a text that is not empty');
    this.settings = settings;
    this.#parts = parts;
    this.#follower = follows ? new PathFollower(selection.table, selection.trees, pathspec, options) : undefined;
    this.#pickaxe = flags.S ? new Pickaxe(repo.objects, flags.S, flags['regexp-ignore-case']) : undefined;
    this.#usesText = name !== undefined || [...uses].some((placeholder) => /^[acesfbB]/.test(placeholder));
    this.#showsRoot = config?.getBoolean('log.showroot') ?? true;
    this.#lineEnd = request.endsWithNul ? '\0' : '\n';
    selection.table.keepsRecentText = this.#usesText && pathspec.isEmpty;
  }

  /** Runs `work` with the revisions of the command line, or else HEAD. */
  static async use(
    repo: Repository,
    context: CommandContext,
    args: LogArguments,
    work: (log: Log, tips: readonly Tip[]) => Promise<void>,
  ): Promise<void> {
    const { flags } = args;
    const combinesMerges = context.name === 'show';
    // Unlike in `diff`, `--quiet` only turns the default format off.
    const request = parseDiffFlags({ ...flags, quiet: false }, combinesMerges && !flags.quiet ? 'patch' : undefined);
    const { tips, pathspec } = await resolveRevisions(repo, args);
    const diffs = new DiffPrinter(repo, context, request);
    await Selection.use(repo, args, async (selection) => {
      const style = { abbrev: request.abbrev, isColoured: diffs.isColoured, grep: selection.grep };
      const settings = await formatSettings(repo, context.env, flags, style);
      const log = new Log({
        repo,
        out: context.out,
        flags,
        pathspec,
        selection,
        settings,
        request,
        diffs,
        combinesMerges,
      });
      await work(log, tips ?? [{ hexsha: await repo.resolve('HEAD'), isExcluded: false, name: 'HEAD' }]);
    });
    diffs.finish();
  }

  /** @param isAlone Whether to print only the tips, and not their ancestors. */
  async print(tips: readonly Tip[], isAlone = false): Promise<void> {
    const { selection, pathspec, out } = this.#parts;
    const { mailmap, notes } = this.settings;
    const notesOf = notes && ((hexsha: string): Promise<string> => notes.format(hexsha, true));
    const walk = await selection.start(tips, this.#follower ? Pathspec.ALL : pathspec, { mailmap, notesOf }, isAlone);
    await selection.forEach(walk, out, (row) => this.#printCommit(row));
  }

  /** Returns false if the commit is left out, for lack of the changes that `-S` or `--follow` looks for. */
  async #printCommit(row: number): Promise<boolean> {
    const { selection, flags, request, diffs, out, combinesMerges } = this.#parts;
    const { formats } = request;
    const { name, isEmpty } = this.settings.chosen;
    const needsChange = this.#follower !== undefined || this.#pickaxe !== undefined;
    const parents = selection.table.parentsOf(row);
    const isMerge = parents.length > 1 && !flags['first-parent'];

    if (isMerge && combinesMerges) {
      await this.#printHeader(row);
      if (formats.size === 0) return true;
      if (!isEmpty) out.byteString(this.#lineEnd);
      const changesByParent: Change[][] = [];
      for (const parent of parents) changesByParent.push(await this.#filter(await this.#compare(row, parent)));
      await diffs.printCombined(changesByParent);
      return true;
    }

    let changes: Change[] = [];
    if (this.#follower) changes = await diffs.findRenames(await this.#follower.changesIn(row));
    else if (!isMerge && (needsChange || formats.size > 0)) changes = await this.#compare(row, parents[0]);
    if (parents.length === 0 && !this.#showsRoot) changes = [];
    if (this.#pickaxe) changes = await this.#filter(changes);
    if (needsChange && changes.length === 0) return false;

    await this.#printHeader(row);
    if (formats.size === 0 || changes.length === 0) return true;
    if (name !== 'oneline' && !isEmpty) out.byteString(formats.has('stat') && formats.has('patch') ? '---\n' : '\n');
    await diffs.print(changes);
    return true;
  }

  async #compare(row: number, parent: number | undefined): Promise<Change[]> {
    const { selection, pathspec, diffs } = this.#parts;
    const { table, trees } = selection;
    if (parent !== undefined) await table.load(parent);
    const before = parent === undefined ? undefined : table.treeAt(parent);
    return diffs.findRenames(await trees.changes(before, table.treeAt(row), { pathspec }));
  }

  async #filter(changes: Change[]): Promise<Change[]> {
    return this.#pickaxe?.filter(changes) ?? changes;
  }

  async #printHeader(row: number): Promise<void> {
    const { selection, out } = this.#parts;
    const { table } = selection;
    const { chosen, context, notes } = this.settings;
    const hexsha = table.hexAt(row);
    const commit = {
      hexsha,
      tree: table.treeAt(row),
      parents: table.parentsOf(row).map((parent) => table.hexAt(parent)),
      text: this.#usesText ? await table.text(row) : NO_TEXT,
      notes: notes && (notes.isEmpty ? '' : await notes.format(hexsha, chosen.name === undefined)),
    };
    const header = await chosen.format(commit, context);
    if (chosen.hasTerminator) out.byteString(chosen.isEmpty ? '' : header + this.#lineEnd);
    else out.byteString(this.hasPrinted ? this.#lineEnd + header : header);
    this.hasPrinted = true;
  }
}
