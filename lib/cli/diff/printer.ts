import { type Eventually, run, type Task } from '../../../streams/async/eventually.js';
import type { Change } from '../../diff/change.js';
import { combineChanges } from '../../diff/combined/combined-changes.js';
import { CombinedWriter } from '../../diff/combined/combined-writer.js';
import { FileComparer } from '../../diff/patch/file-comparer.js';
import { PatchBuffer } from '../../diff/patch/patch-buffer.js';
import { patchesOf, PatchWriter } from '../../diff/patch/patch-writer.js';
import { NO_COLOURS } from '../../diff/patch/style.js';
import { detectRenames, type RenameOptions } from '../../diff/tree/renames.js';
import type { Repository } from '../../repo/repository.js';
import type { CommandContext } from '../command.js';
import type { Output } from '../io/output.js';
import { printError } from '../io/terminal.js';
import { type FileStat, formatNumstat, formatTotals, statOf } from './file-stat.js';
import type { DiffRequest } from './flags.js';
import { Listing } from './listing.js';
import { type DiffSettings, diffSettings } from './settings.js';
import { chartRows } from './stat-chart.js';

/**
 * Prints changes in the formats that the flags ask for. Make one for a whole run, and finish each call before the next.
 * Over local packs it answers synchronously.
 */
export class DiffPrinter {
  readonly isColoured: boolean;
  /** How to look for renames; `undefined` if they are off. */
  readonly renames: RenameOptions | undefined;
  readonly #repo: Repository;
  readonly #out: Output;
  readonly #request: DiffRequest;
  readonly #settings: DiffSettings;
  readonly #listing: Listing | undefined;
  readonly #hasStats: boolean;
  readonly #files: FileComparer;
  readonly #buffer: PatchBuffer;
  readonly #patches: PatchWriter;
  #neededRenameLimit = 0;

  constructor(repo: Repository, { env, out }: Pick<CommandContext, 'env' | 'out'>, request: DiffRequest) {
    const { formats } = request;
    const { style, renames, maxFileSize } = (this.#settings = diffSettings(repo, env, request));
    const onLimit = (needed: number): void => {
      this.#neededRenameLimit = Math.max(this.#neededRenameLimit, needed);
    };
    this.isColoured = style.palette !== NO_COLOURS;
    this.renames = renames && { ...renames, onLimit };
    this.#repo = repo;
    this.#out = out;
    this.#request = request;
    const isListed = formats.has('raw') || formats.has('name-only') || formats.has('name-status');
    this.#listing = isListed ? new Listing(repo, request) : undefined;
    this.#hasStats = formats.has('numstat') || formats.has('stat') || formats.has('shortstat');
    this.#files = new FileComparer(repo.objects, maxFileSize);
    this.#buffer = new PatchBuffer((chunk) => out.bytes(chunk));
    this.#patches = new PatchWriter(this.#files, this.#buffer, style);
  }

  /** Whether changes may be printed a batch at a time, with the same result. */
  get isStreamable(): boolean {
    return !this.renames && !this.#hasStats && this.#request.formats.size === 1;
  }

  /** Pairs deletions with additions, unless the flags or the config say not to. */
  findRenames(changes: Change[]): Eventually<Change[]> {
    return this.renames ? detectRenames(this.#repo.objects, changes, this.renames) : changes;
  }

  /** Prints the changes between two trees, which have been through `findRenames`. */
  print(changes: readonly Change[]): Eventually<void> {
    return changes.length > 0 ? run(this.#print(changes)) : undefined;
  }

  /** Prints a merge as `git show` does, given its changes from each parent. Its stats are those of the first. */
  printCombined(changesByParent: readonly (readonly Change[])[]): Eventually<void> {
    return run(this.#printCombined(changesByParent));
  }

  /** Warns, once for a whole run, if the limit cut a search for renames short. */
  finish(): void {
    if (this.#neededRenameLimit === 0) return;
    this.#out.flush();
    printError(
      `warning: too many files to find every rename; set diff.renameLimit to ${this.#neededRenameLimit} or more`,
    );
  }

  *#print(changes: readonly Change[]): Task<void> {
    if (this.#listing) for (const change of changes) this.#out.byteString(yield* this.#listing.line(change));
    yield* this.#printStats(changes);
    if (!this.#request.formats.has('patch')) return;
    this.#separate();
    try {
      for (const change of changes) for (const part of patchesOf(change)) yield* this.#patches.write(part);
    } finally {
      this.#buffer.flush();
    }
  }

  *#printCombined(changesByParent: readonly (readonly Change[])[]): Task<void> {
    yield* this.#printStats(changesByParent[0]!);
    const combined = combineChanges(changesByParent);
    if (this.#listing) for (const change of combined) this.#out.byteString(yield* this.#listing.combinedLine(change));
    if (!this.#request.formats.has('patch') || combined.length === 0) return;
    this.#separate();
    const writer = new CombinedWriter(this.#files, this.#buffer, this.#settings.style);
    for (const change of combined) {
      yield* writer.write(change);
      this.#buffer.flush();
    }
  }

  *#printStats(changes: readonly Change[]): Task<void> {
    if (!this.#hasStats || changes.length === 0) return;
    const { formats, endsWithNul } = this.#request;
    const { style, statLimits } = this.#settings;
    const stats: FileStat[] = [];
    for (const change of changes) stats.push(yield* statOf(change, this.#files, style));
    if (formats.has('numstat'))
      for (const stat of stats) this.#out.byteString(formatNumstat(stat, style.quote, endsWithNul));
    if (formats.has('stat')) {
      for (const row of chartRows(stats, statLimits, style)) this.#out.byteString(row);
      this.#out.byteString(formatTotals(stats));
    }
    if (formats.has('shortstat')) this.#out.byteString(formatTotals(stats));
  }

  /** An empty line goes between the other formats and a patch. */
  #separate(): void {
    if (this.#listing || this.#hasStats) this.#out.byteString(this.#request.endsWithNul ? '\0' : '\n');
  }
}
