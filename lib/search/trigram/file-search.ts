import { checkCount } from '../../../streams/arguments.js';
import { publicPathOf, toByteString } from '../../../streams/bytes/byte-string.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { Pathspec } from '../../diff/tree/pathspec.js';
import { checkIterable } from '../../object/arguments.js';
import { InvalidArgument } from '../../object/errors.js';
import { BlobSearch } from '../grep/blob-search.js';
import { Faults } from '../grep/faults.js';
import { candidatesIn } from '../grep/grep.js';
import { type NewFile, NewFiles } from '../grep/new-files.js';
import type { GrepLine, Pattern } from '../grep/options.js';
import { matchExpression } from './match-expression.js';
import type { FoundFile, FoundFiles, IndexSearchOptions } from './options.js';
import { Ranking } from './ranking.js';
import type { Place } from './snapshots.js';

const DEFAULT_MAX_LINES = 10;
const FILE_MODE = 0o100644;

interface RankedFile extends FoundFile {
  readonly nameMatches: boolean;
}

/** One search for files. The index only proposes candidates: grep's own code reads them, and decides. */
export class FileSearch {
  /** The FTS5 query for the candidates; `undefined` if every file is one. */
  readonly expression: string | undefined;
  readonly #db: ObjectDBR;
  readonly #options: IndexSearchOptions;
  readonly #search: BlobSearch;
  readonly #faults: Faults;
  readonly #pathspec: Pathspec;
  readonly #endings: readonly string[];
  readonly #maxLines: number;
  readonly #ranking: Ranking<RankedFile>;

  constructor(db: ObjectDBR, pattern: Pattern, options: IndexSearchOptions) {
    const { syntax, ignoreCase, wholeWord, maxSteps, skipBinary, maxLineLength, signal } = options;
    this.#db = db;
    this.#options = options;
    // Options that only grep has, such as `invert`, would need other candidates.
    const shared = { syntax, ignoreCase, wholeWord, maxSteps, skipBinary, maxLineLength, signal };
    this.#search = new BlobSearch(db, pattern, shared);
    this.#faults = new Faults(options);
    this.#pathspec = Pathspec.parse(options.paths);
    this.#endings = endingsOf(options.extensions ?? []);
    this.#maxLines = checkCount('maxLines', options.maxLines ?? DEFAULT_MAX_LINES, 0);
    this.#ranking = new Ranking(options, byRelevance);

    const { literals, ignoresCase } = this.#search.matcher;
    // Where case is ignored, the matcher's literals leave out all but ASCII.
    const isPlainText = typeof pattern === 'string' && (syntax ?? 'fixed') === 'fixed' && !pattern.includes('\n');
    const alternatives =
      ignoresCase && isPlainText
        ? [[Buffer.from(pattern)]]
        : literals.map((texts) => texts.map((text) => Buffer.from(text, 'latin1')));
    this.expression = matchExpression({
      kind: 'blob',
      alternatives,
      ignoreCase: ignoresCase,
      includesBinary: !skipBinary,
    });
  }

  /** Without candidates, it searches every file of the tree. */
  async run(tree: string, candidates: readonly Place[] | undefined): Promise<FoundFiles> {
    const [search, faults, ranking] = [this.#search, this.#faults, this.#ranking];
    const { signal, onProgress } = this.#options;
    const batches = this.#filesIn(tree, candidates);
    for await (const { file, blob } of candidatesIn(this.#db, batches, search, faults, { signal, onProgress })) {
      const { hexsha, path } = file;
      const lines: GrepLine[] = [];
      let count = 0;
      try {
        for await (const found of search.linesOf(blob)) {
          if (count++ < this.#maxLines) lines.push(await search.describe(found));
        }
      } catch (error) {
        faults.report(error, hexsha, path);
      }
      if (count === 0) continue;
      const name = Buffer.from(path.slice(path.lastIndexOf('/') + 1), 'latin1');
      const nameMatches = search.matcher.mayMatch(name) && (await search.matcher.rangesIn(name, signal)).length > 0;
      ranking.add({ ...publicPathOf(path), hexsha, count, lines, nameMatches });
    }
    faults.throwUnreported();
    const files = ranking
      .page()
      .map(({ path, rawPath, hexsha, count, lines }) => ({ path, rawPath, hexsha, count, lines }));
    return { total: ranking.total, files };
  }

  async *#filesIn(tree: string, candidates: readonly Place[] | undefined): AsyncGenerator<NewFile[], void> {
    const hasEnding = ({ path }: { readonly path: string }): boolean =>
      this.#endings.length === 0 || this.#endings.some((ending) => path.endsWith(ending));
    if (!candidates) {
      const files = new NewFiles(this.#db, this.#pathspec, this.#faults, { signal: this.#options.signal });
      for await (const batch of files.batches(tree)) yield batch.filter(hasEnding);
      return;
    }
    const { idsPerBatch } = this.#db.resources;
    for (let at = 0; at < candidates.length; at += idsPerBatch) {
      yield candidates
        .slice(at, at + idsPerBatch)
        .filter((place) => hasEnding(place) && this.#pathspec.matches(place.path))
        .map(({ binsha, path }) => ({ hexsha: binsha.toString('hex'), path, mode: FILE_MODE, before: [] }));
    }
  }
}

function byRelevance(a: RankedFile, b: RankedFile): number {
  return Number(b.nameMatches) - Number(a.nameMatches) || b.count - a.count || a.rawPath.compare(b.rawPath);
}

function endingsOf(extensions: Iterable<string>): string[] {
  checkIterable('extensions', extensions);
  return Array.from(extensions, (extension) => {
    if (typeof extension === 'string' && /^\.?[^./][^/]*$/.test(extension)) {
      return toByteString(extension.replace(/^\.?/, '.'));
    }
    throw new InvalidArgument(`an extension is the end of a file's name, such as 'ts', not '${String(extension)}'`);
  });
}
