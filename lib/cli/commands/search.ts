import { isFolder } from '../../gitdir/small-files.js';
import { InvalidArgument, IOFailure } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { openSearchIndex, type SearchIndex } from '../../search/index.js';
import { defaultLocation } from '../../search/trigram/location.js';
import {
  defineCommand,
  parseCount,
  requireAtMostOne,
  resolveLocation,
  UsageError,
  withRepository,
} from '../command.js';
import { printCommits, printFiles } from '../format/search-results.js';
import { pathQuoter } from '../format/tree-listing.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { printError } from '../io/terminal.js';
import { parseDate } from '../log/parse-date.js';
import { valuesOf } from '../log/revision-arguments.js';

const NOT_FOUND = 1;
const FILE_FLAGS = ['path', 'ext', 'max-lines', 'I'] as const;
const COMMIT_FLAGS = ['author', 'since', 'until'] as const;

export default defineCommand({
  help: `usage: gitdb search [<option>...] [--] <text>

Finds text in the files of a revision, or in commits, and shows the best results first. It makes or updates an
index, so later searches are quick. The exit status is 1 if nothing is found.

  --rev <revision>     what to search (default: HEAD); with --commits it may be repeated
  -i, --ignore-case    ignore differences of case
  --limit <count>      how many files or commits to show (default: 20)
  --offset <count>     how many of the best to skip
  --json               print the results as JSON
  --index <file>       keep the index in this file, for a repository that is read-only or in a bucket

  --path <path>        only files at or below this path from the root, or that match it as a pattern; may be repeated
  --ext <extension>    only files with this extension; may be repeated
  --max-lines <count>  how many lines to show of each file (default: 10)
  -I                   leave out binary files

  --commits            search the messages and authors of the revision's history
  --author <text>      only commits whose author has this text
  --since <date>       only commits from this date on
  --until <date>       only commits up to this date
`,
  options: {
    rev: { type: 'string' },
    'ignore-case': { type: 'boolean', short: 'i' },
    limit: { type: 'string' },
    offset: { type: 'string' },
    json: { type: 'boolean' },
    index: { type: 'string' },
    path: { type: 'string' },
    ext: { type: 'string' },
    'max-lines': { type: 'string' },
    I: { type: 'boolean' },
    commits: { type: 'boolean' },
    author: { type: 'string', once: true },
    since: { type: 'string' },
    until: { type: 'string' },
  },

  async run(flags, [text, extra], context, given) {
    if (text === undefined) throw new UsageError('search needs a <text>');
    if (extra !== undefined)
      throw new UsageError(`search takes one <text>, not also '${extra}': quote it, or use --rev`);
    for (const name of FILE_FLAGS) requireAtMostOne(flags, ['commits', name]);
    const misplaced = COMMIT_FLAGS.find((name) => !flags.commits && flags[name] !== undefined);
    if (misplaced) throw new UsageError(`--${misplaced} needs --commits`);
    const include = flags.rev === undefined ? ['HEAD'] : valuesOf(given, 'rev');
    if (include.length > 1 && !flags.commits) throw new UsageError('files are searched in one --rev at a time');
    const [limit, offset] = [parseCount('--limit', flags.limit), parseCount('--offset', flags.offset) ?? 0];
    const shared = { ignoreCase: flags['ignore-case'], limit, offset };
    const ofCommits = {
      author: flags.author,
      since: parseDate('--since', flags.since),
      until: parseDate('--until', flags.until),
    };
    const ofFiles = {
      paths: valuesOf(given, 'path'),
      extensions: valuesOf(given, 'ext'),
      maxLines: parseCount('--max-lines', flags['max-lines']),
      skipBinary: flags.I,
    };
    const file = flags.index && resolveLocation(isFolder(context.location) ? context.location : '.', flags.index);

    return withRepository(context, async (repo) => {
      const found = await withIndex(repo, file, (index) =>
        interruptibly((signal) =>
          withProgress(async (onProgress) =>
            flags.commits
              ? index.searchCommits({ ...shared, ...ofCommits, text, include, signal, onProgress })
              : index.search(include[0]!, text, { ...shared, ...ofFiles, signal, onProgress }),
          ),
        ),
      );
      if ('files' in found) printFiles(context.out, found, pathQuoter(repo), flags.json);
      else printCommits(context.out, found, flags.json);
      const end = offset + ('files' in found ? found.files : found.commits).length;
      if (end < found.total && !flags.json) {
        context.out.flush();
        printError(`${found.total - end} more of ${found.total}: give --offset ${end}, or a larger --limit`);
      }
      return found.total > 0 ? 0 : NOT_FOUND;
    });
  },
});

/** Adds the way out, `--index`, to the errors that it would mend. */
async function withIndex<T>(
  repo: Repository,
  file: string | undefined,
  use: (index: SearchIndex) => Promise<T>,
): Promise<T> {
  if (file === undefined && !defaultLocation(repo)) {
    throw new InvalidArgument('this repository has no local place for a search index: give --index <file>');
  }
  const index = await openSearchIndex(repo, { file });
  try {
    return await use(index);
  } catch (error) {
    if (error instanceof IOFailure && error.file.startsWith(index.file) && file === undefined) {
      error.message += '; --index <file> keeps the index elsewhere';
    }
    throw error;
  } finally {
    await index.close();
  }
}
