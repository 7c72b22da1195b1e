import { parsePathspecArgument } from '../../diff/tree/pathspec-argument.js';
import { blameFile } from '../../history/blame/blame-file.js';
import { parseArguments, unsupported } from '../arguments.js';
import { parseLineRanges } from '../blame/line-ranges.js';
import { printAnnotated, printPorcelain } from '../blame/print.js';
import { defineCommand, parseCount, UsageError, withRepository } from '../command.js';
import { printError } from '../io/terminal.js';
import { resolve } from '../resolve.js';

const SYNTAX = {
  options: {
    L: { type: 'string' },
    l: { type: 'boolean' },
    s: { type: 'boolean' },
    porcelain: { type: 'boolean', short: 'p' },
    'line-porcelain': { type: 'boolean' },
    'max-file-size': { type: 'string' },
  },
  refused: {
    contents: 'it does not read the work tree',
    reverse: '',
    incremental: '',
    'ignore-rev': '',
    'ignore-revs-file': '',
  },
} as const;

/** The settings that change git's answer, and that we lack. */
const IGNORED_SETTINGS = ['blame.ignoreRevsFile', 'blame.date', 'diff.algorithm'];

const HELP = `usage: gitdb blame [-L <range>]... [-l] [-s] [--porcelain | --line-porcelain] <rev> [--] <path>

Shows the commit that last changed each line of a file, following renames.

  -L <start>,<end>         only these lines: numbers, /<pattern>/, or as the end +<count> or -<count>
  -l                       show full ids
  -s                       leave out the author and the date
  -p, --porcelain          print for a program, with each commit's details once
  --line-porcelain         the same, with the details for every line
  --max-file-size <bytes>  refuse a larger version of the file (default: 16777216)
`;

export default defineCommand({
  help: HELP,
  ...SYNTAX,
  // -L may be repeated.
  rawArguments: true,

  async run(_, args, context) {
    const { values: flags, operands, given } = parseArguments(args, SYNTAX);
    if (flags.help) return context.out.text(HELP);
    const ranges = given.filter(({ name }) => name === 'L').map(({ value }) => String(value));
    const maxFileSize = parseCount('--max-file-size', flags['max-file-size'] as string | undefined);
    const [name, revision] = operands.toReversed();
    if (name === undefined || operands.length > 2) throw new UsageError('blame takes one <rev> and one <path>');
    if (revision !== undefined && /^\^|^[^:{]*\.\./.test(revision)) throw unsupported('a range of commits');

    await withRepository(context, async (repo) => {
      const config = repo.layout?.config;
      if (revision === undefined && repo.layout?.workTree !== undefined) {
        throw new UsageError('blame needs a <rev>, such as HEAD: it does not read the work tree');
      }
      const { hexsha } = await resolve(repo, revision ?? 'HEAD');
      const { path } = parsePathspecArgument(`:(literal)${name}`, repo.layout ?? {});
      for (const key of IGNORED_SETTINGS) {
        if (config?.find(key.toLowerCase())?.value) printError(`warning: ${key} is not supported, and is ignored`);
      }
      const blamed = await blameFile(repo, hexsha, path, {
        rangesIn: (lines) => parseLineRanges(ranges, lines),
        indentHeuristic: config?.getBoolean('diff.indentheuristic'),
        maxFileSize,
      });
      const repeats = flags['line-porcelain'] === true;
      if (repeats || flags.porcelain) await printPorcelain(repo, context.out, blamed, repeats);
      else await printAnnotated(repo, context.out, blamed, { path, longIds: !!flags.l, hidesAuthor: !!flags.s });
    });
  },
});
