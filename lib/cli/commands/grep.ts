import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { printable } from '../../../streams/bytes/printable.js';
import { IOFailure } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { BlobSearch } from '../../search/grep/blob-search.js';
import { Faults } from '../../search/grep/faults.js';
import type { GrepFault } from '../../search/grep/options.js';
import { defineCommand, resolveLocation, UsageError, withRepository } from '../command.js';
import { checkFlags, OPTIONS, REFUSED, searchesHistory, settingsOf } from '../grep/flags.js';
import { readPatternFile } from '../grep/pattern-file.js';
import { GrepPrinter } from '../grep/printer.js';
import { type Target, targetsInHistory, targetsInRevisions } from '../grep/targets.js';
import { printError } from '../io/terminal.js';
import { valuesOf } from '../log/revision-arguments.js';

const NOTHING_FOUND = 1;
const INCOMPLETE = 128;
/** The scan reads each blob once, and the walk each tree, so larger caches would only fill up. */
const MEMORY_FOR_HISTORY = 48 * MiB;
const NEVER_SEARCHED = 'commit and tag messages, file names, text in UTF-16, archives, Git LFS content, submodules';
const NO_OUTPUT = { byteString: () => {}, bytes: () => {} };

export default defineCommand({
  help: `usage: gitdb grep [<options>] [-e] <pattern> <revision>... [-- <path>...]
   or: gitdb grep [<options>] --all-history [--unreachable] [-e] <pattern> [<range>...] [-- <path>...]

Prints the lines that match a pattern. It exits with 1 if there are none, and with 128 if anything could not
be searched. Only the stored bytes of files are searched, so it does not look in:
${NEVER_SEARCHED}.

  -e <pattern>, -f <file>     a pattern, or a file with one on each line; any may match
  -G, -E, -F                  basic (the default) or extended expressions, or fixed strings
  -i, --ignore-case           ignore case
  -w, --word-regexp           match only whole words
  -v, --invert-match          select the lines that do not match
  -a, --text                  print the lines of binary files
  -I                          leave out binary files
  -n, --column                show the number of each line, or the column of its first match
  -h, --full-name             show no file names, or show them from the top of the tree
  -o, --only-matching         show only the parts that match
  -l, -L                      list the files that match, or those that do not
  -c, --count                 count the matching lines of each file
  -q, --quiet                 print nothing
  -m, --max-count <count>     select at most this many lines of each file
  -A, -B, -C <count>          show lines after, before, or around each match
  --heading, --break          show a file's name once, or an empty line between files
  -z, --null                  put NUL after names, and do not quote them
  --color[=<when>]            always, never or auto
  --all-history               search all that the refs reach, and show the commit that added each line,
                              after a branch that still has it, or 'gone'
  --unreachable               like --all-history, and also search what no ref reaches: reflogs, older
                              stashes, deleted branches, staged files
  --every-version             show a line for each version of its file, not only for the first
  --json                      print one JSON object for each line
  --max-line-length <bytes>   show only so much of a line in history (default: 1000) or JSON (65536)
  --max-steps <count>         stop if backreferences take more steps in one line (default: 100000000)
  --max-entries <count>       stop at a tree with more entries (default: 10000000)
`,
  options: OPTIONS,
  refused: REFUSED,
  impliedValues: { color: 'always' },
  keepsSeparator: true,
  numberOption: 'context',

  async run(flags, operands, context, given) {
    checkFlags(flags);
    const files = valuesOf(given, 'f').map((file) => (file === '-' ? file : resolveLocation(context.location, file)));
    const patterns = [...valuesOf(given, 'e'), ...files.flatMap(readPatternFile)];
    if (flags.e === undefined && flags.f === undefined) {
      if (operands[0] === '--') operands.shift();
      patterns.push(...operands.splice(0, 1));
    }
    if (patterns.length === 0) throw new UsageError(flags.f ? `${flags.f} has no pattern` : 'grep needs a pattern');

    const run = async (repo: Repository): Promise<number> => {
      const { out } = context;
      const { options, style } = settingsOf(repo, context.env, flags, given);
      const search = new BlobSearch(repo.objects, patterns, options);
      const printer = new GrepPrinter(flags.quiet ? NO_OUTPUT : out, style, search);
      let [hasResult, isIncomplete] = [false, false];
      const onFault = ({ path, hexsha, error }: GrepFault): void => {
        isIncomplete = true;
        out.flush();
        const place = [path, hexsha && !error.message.includes(hexsha) && hexsha].filter(Boolean);
        printError(['not searched', ...place, error.message].join(': '));
      };
      const faults = new Faults({ onFault });
      const printJson = async (target: Target): Promise<void> => {
        const path = target.path && fromByteString(target.path);
        for await (const record of target.records()) {
          const replace = (key: string, value: unknown): unknown => (key === 'rawLine' ? undefined : (value ?? null));
          out.text(
            `${printable(JSON.stringify({ path, hexsha: target.hexsha, ...record, rawLine: null }, replace))}\n`,
          );
          hasResult = true;
        }
      };

      const request = { repo, flags, operands, options, search, faults };
      for await (const target of searchesHistory(flags) ? targetsInHistory(request) : targetsInRevisions(request)) {
        try {
          if (flags.json && !flags.quiet) await printJson(target);
          else if (await printer.file(target.name, target.lines())) hasResult = true;
        } catch (error) {
          if (error instanceof IOFailure && error.file === 'standard output') throw error;
          faults.report(error, target.hexsha, target.path);
        }
        if (hasResult && flags.quiet) return 0;
        out.flushIfStale();
      }
      // Someone who looks for a leaked key would take silence to mean that it is nowhere.
      if (searchesHistory(flags) && !hasResult && !flags.quiet) {
        printError(`no match. This does not look in: ${NEVER_SEARCHED}`);
        if (!flags.unreachable) printError('--unreachable adds reflogs, older stashes and deleted branches');
      }
      return isIncomplete ? INCOMPLETE : hasResult ? 0 : NOTHING_FOUND;
    };
    if (searchesHistory(flags)) await context.limitGarbage?.(4 * MEMORY_FOR_HISTORY);
    return withRepository(context, run, searchesHistory(flags) ? MEMORY_FOR_HISTORY : undefined);
  },
});
