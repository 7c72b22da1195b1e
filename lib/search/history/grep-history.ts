import { publicPathOf } from '../../../streams/bytes/byte-string.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { Pathspec } from '../../diff/tree/pathspec.js';
import type { HistorySource } from '../../history/history-options.js';
import { peel } from '../../object/read-parsed.js';
import type { Ref } from '../../refs/ref-store.js';
import { BlobSearch } from '../grep/blob-search.js';
import { Faults } from '../grep/faults.js';
import { NewFiles } from '../grep/new-files.js';
import type { GrepLine, Pattern } from '../grep/options.js';
import { IdNumbers } from './id-numbers.js';
import type { HashedLine } from './line-cache.js';
import { MatchingBlobs } from './matching-blobs.js';
import type { GrepHistoryMatch, GrepHistoryOptions } from './options.js';
import { readRefs } from './starting-points.js';
import { type Version, versionsIn } from './versions.js';

export interface AddedLine extends GrepLine {
  readonly branch: string | undefined;
}

/** Valid only until the next one is asked for. There may turn out to be no lines. */
export interface AddedLines extends Version {
  readonly lines: AsyncIterable<AddedLine>;
}

/** The public `grepHistory`. */
export async function* grepHistory(
  source: HistorySource,
  pattern: Pattern,
  options: GrepHistoryOptions,
): AsyncGenerator<GrepHistoryMatch, void> {
  const search = new BlobSearch(source.objects, pattern, { ...options, invert: false, context: 0, maxCount: Infinity });
  const faults = new Faults(options);
  const versions = addedLinesIn(source, search, faults, Pathspec.parse(options.paths), options);
  for await (const { hexsha, path, commit, isReachable, lines } of versions) {
    const paths = path === undefined ? { path, rawPath: undefined } : publicPathOf(path);
    for await (const line of lines) yield { ...paths, hexsha, commit, ...line, isReachable };
  }
  faults.throwUnreported();
}

/** Yields each version of a file with the matching lines that its commit added. */
export async function* addedLinesIn(
  source: HistorySource,
  search: BlobSearch,
  faults: Faults,
  pathspec: Pathspec,
  options: GrepHistoryOptions,
): AsyncGenerator<AddedLines, void> {
  const db = source.objects;
  const refs = await readRefs(source, faults);
  const branches = refs?.branches ?? [];
  const blobs = new MatchingBlobs(db, search, options);
  /** By line: the number of the last version whose parents had it. */
  const inherited = new IdNumbers(db);
  let branchNumbers: IdNumbers | undefined;
  let versionNumber = 0;

  async function* addedOf(lines: Iterable<HashedLine> | AsyncIterable<HashedLine>): AsyncGenerator<AddedLine, void> {
    for await (const { hash, bytes, ...place } of lines) {
      if (inherited.get(hash) === versionNumber) continue;
      branchNumbers ??= await linesOfBranches(db, branches, blobs, faults, options);
      const rawLine = Buffer.from(bytes, 'latin1');
      yield { line: rawLine.toString(), rawLine, ...place, branch: branches[branchNumbers.get(hash) - 1]?.name };
    }
  }

  try {
    for await (const version of versionsIn(source, refs, blobs, faults, pathspec, options)) {
      versionNumber++;
      for (const hexsha of options.everyVersion ? [] : version.before) {
        for await (const { hash } of blobs.linesOf({ hexsha, path: version.path }, faults))
          inherited.set(hash, versionNumber);
      }
      yield { ...version, lines: addedOf(blobs.linesOf(version, faults)) };
    }
  } finally {
    for (const table of [blobs, inherited, branchNumbers]) table?.free();
  }
}

/** Gives each matching line of the tips the number, from 1, of the first branch that has it. */
async function linesOfBranches(
  db: ObjectDBR,
  branches: readonly Ref[],
  blobs: MatchingBlobs,
  faults: Faults,
  options: GrepHistoryOptions,
): Promise<IdNumbers> {
  const numbers = new IdNumbers(db);
  const files = new NewFiles(db, Pathspec.ALL, faults, options);
  let previous: string[] = [];
  for (const [index, branch] of branches.entries()) {
    const tree = await peel(db, branch.hexsha, 'tree').catch((error: unknown) => faults.report(error, branch.hexsha));
    if (!tree) continue;
    // What the branch before this one has too is already numbered.
    for await (const batch of files.batches(tree.hexsha, previous)) {
      for (const file of batch.filter(({ hexsha }) => blobs.mayMatch(hexsha))) {
        for await (const { hash } of blobs.linesOf(file, faults)) numbers.set(hash, numbers.get(hash) || index + 1);
      }
    }
    previous = [tree.hexsha];
  }
  return numbers;
}
