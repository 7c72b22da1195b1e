// Turns the command's operands into the files to print, each with its name and its lines.
import { toByteString } from '../../../streams/bytes/byte-string.js';
import { peel } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import type { BlobSearch } from '../../search/grep/blob-search.js';
import type { Faults } from '../../search/grep/faults.js';
import { candidatesIn } from '../../search/grep/grep.js';
import { NewFiles } from '../../search/grep/new-files.js';
import type { GrepLine, GrepOptions } from '../../search/grep/options.js';
import { UsageError } from '../arguments.js';
import { abbreviator } from '../format/abbreviate.js';
import { pathQuoter } from '../format/tree-listing.js';
import { resolveRevisions } from '../log/revision-arguments.js';
import { LsTreePathspec } from '../ls-tree-pathspec.js';
import type { Tip } from '../ranges.js';
import { resolve } from '../resolve.js';
import type { GrepFlags } from './flags.js';
import type { PrintedLine } from './printer.js';

export interface Request {
  readonly repo: Repository;
  readonly flags: GrepFlags;
  readonly operands: readonly string[];
  readonly options: GrepOptions;
  readonly search: BlobSearch;
  readonly faults: Faults;
}

export interface Target {
  /** As it is printed. This and the path are byte strings. */
  readonly name: string;
  readonly path: string | undefined;
  readonly hexsha: string;
  /** Only one of these two may be called. The second is for `--json`. */
  lines(): AsyncIterable<PrintedLine>;
  records(): AsyncIterable<GrepLine & Record<string, unknown>>;
}

const quoterFor = ({ repo, flags }: Request): ((path: string) => string) => (flags.null ? String : pathQuoter(repo));

export async function* targetsInRevisions(request: Request): AsyncGenerator<Target, void> {
  const { repo, flags, operands, options, search, faults } = request;
  const { objects: db, layout } = repo;
  const tipOf = async (_: Repository, name: string): Promise<Tip[]> => [
    { hexsha: (await resolve(repo, name)).hexsha, isExcluded: false, name },
  ];
  const { tips, pathspec } = await resolveRevisions(repo, { flags: {}, given: [], operands }, tipOf);
  if (!tips) throw new UsageError('grep needs a revision, such as HEAD: it does not read the index or the work tree');
  const prefix = layout?.prefix ?? '';
  const files = new NewFiles(db, pathspec.withDefault(toByteString(prefix)), faults, options);
  const fromHere = new LsTreePathspec(
    [],
    (flags['full-name'] ?? layout?.config.getBoolean('grep.fullname')) ? {} : { prefix },
  );
  const quote = quoterFor(request);
  const listsOthers = flags['files-without-match'];

  for (const { hexsha: tip, name: revision = '' } of tips) {
    const { hexsha, type } = await peel(db, tip);
    const blobAlone = [[{ path: toByteString(revision), mode: 0, hexsha, before: [] }]];
    const batches = type === 'blob' ? blobAlone : files.batches((await peel(db, hexsha, 'tree')).hexsha);
    const filter = listsOthers ? { mayMatch: () => true } : search;
    for await (const { file, blob } of candidatesIn(db, batches, filter, faults, options)) {
      if (listsOthers && options.skipBinary && (await search.isBinary(blob))) continue;
      const shown = quote(fromHere.relative(file.path));
      yield {
        name: type === 'blob' ? shown : `${toByteString(revision)}:${shown}`,
        path: type === 'blob' ? undefined : file.path,
        hexsha: file.hexsha,
        lines: () => search.linesOf(blob),
        async *records() {
          for await (const line of search.linesOf(blob))
            yield { ...(await search.describe(line)), isContext: line.isContext, revision };
        },
      };
    }
  }
}

/** It searches the whole tree whatever the current folder, so that nothing is left out unasked. */
export async function* targetsInHistory(request: Request): AsyncGenerator<Target, void> {
  const { repo, flags, operands, options, search, faults } = request;
  const { addedLinesIn } = await import('../../search/history/grep-history.js');
  const { tips, pathspec } = await resolveRevisions(repo, { flags: {}, given: [], operands });
  const idsOf = (wanted: boolean): string[] =>
    (tips ?? []).flatMap((tip) => (tip.isExcluded === wanted ? tip.hexsha : []));
  const [include, exclude] = [idsOf(false), idsOf(true)];
  const [quote, abbreviate] = [quoterFor(request), abbreviator(repo, 'auto')];
  const versions = addedLinesIn(repo, search, faults, pathspec, {
    ...options,
    include: include.length > 0 ? include : undefined,
    exclude,
    unreachable: flags.unreachable,
    everyVersion: flags['every-version'],
  });
  for await (const { hexsha, path, commit, isReachable, lines } of versions) {
    yield {
      name: commit ? `${await abbreviate(commit)}:${quote(path!)}` : await abbreviate(hexsha),
      path,
      hexsha,
      async *lines() {
        for await (const { lineNumber: number, rawLine: bytes, isBinary, isTruncated, branch } of lines) {
          const label = isReachable ? toByteString(branch ?? 'gone') : 'unreachable';
          yield { number, bytes, isBinary, isTruncated, label, isContext: false };
        }
      },
      async *records() {
        for await (const line of lines) yield { ...line, commit, isReachable };
      },
    };
  }
}
