import type { GitConfig } from '../../gitdir/config/config.js';
import type { Environment } from '../../gitdir/environment.js';
import type { Repository } from '../../repo/repository.js';
import { longestLineIn } from '../../search/grep/blob-search.js';
import type { GrepOptions } from '../../search/grep/options.js';
import { type Flags, type GivenOption, isGiven, unsupported, UsageError } from '../arguments.js';
import { parseCount } from '../command.js';
import { parseColourChoice, wantsColour } from '../io/colour.js';
import { syntaxOf } from '../log/commit-grep.js';
import { parseColour } from '../log/pretty/colours.js';
import { type Palette, PALETTE, type PrintStyle } from './printer.js';

/** A minified file may have a thousand versions, each of one line. */
const SHOWN_IN_HISTORY = 1000;
const ONLY_REVISIONS = 'only revisions are searched';
const ONLY_OR = 'a line is selected if any of the patterns matches';
export const REFUSED = {
  cached: ONLY_REVISIONS,
  untracked: ONLY_REVISIONS,
  'no-index': ONLY_REVISIONS,
  'exclude-standard': ONLY_REVISIONS,
  'recurse-submodules': 'search each submodule with gitdb -C',
  and: ONLY_OR,
  not: ONLY_OR,
  'all-match': ONLY_OR,
  textconv: 'no file is converted',
  'max-depth': "give a path such as ':(glob)*'",
  threads: 'the number of cores and --memory decide',
};
/** These have a short form too, so they are refused after parsing. */
const REFUSED_WITH_LETTER = {
  'perl-regexp': 'use -E, or pass a RegExp to the library',
  'show-function': 'use -B',
  'function-context': 'use -C',
  'open-files-in-pager': ONLY_REVISIONS,
};

const flag = (short?: string): { type: 'boolean'; short?: string } => ({ type: 'boolean', short });
const valued = (short?: string): { type: 'string'; short?: string } => ({ type: 'string', short });

export const OPTIONS = {
  e: valued(),
  f: valued(),
  or: flag(),
  'basic-regexp': flag('G'),
  'extended-regexp': flag('E'),
  'fixed-strings': flag('F'),
  'ignore-case': flag('i'),
  'word-regexp': flag('w'),
  'invert-match': flag('v'),
  text: flag('a'),
  I: flag(),
  'line-number': flag('n'),
  column: flag(),
  h: flag(),
  H: flag(),
  'full-name': flag(),
  'files-with-matches': flag('l'),
  'name-only': flag(),
  'files-without-match': flag('L'),
  count: flag('c'),
  'only-matching': flag('o'),
  quiet: flag('q'),
  null: flag('z'),
  heading: flag(),
  break: flag(),
  color: valued(),
  recursive: flag('r'),
  'after-context': valued('A'),
  'before-context': valued('B'),
  context: valued('C'),
  'max-count': valued('m'),
  'all-history': flag(),
  unreachable: flag(),
  'every-version': flag(),
  json: flag(),
  'max-line-length': valued(),
  'max-steps': valued(),
  'max-entries': valued(),
  'perl-regexp': flag('P'),
  'show-function': flag('p'),
  'function-context': flag('W'),
  'open-files-in-pager': flag('O'),
} as const;

export type GrepFlags = Flags<typeof OPTIONS>;
type Name = keyof GrepFlags;

const NOT_IN_HISTORY: Name[] = [
  'invert-match',
  'files-without-match',
  'after-context',
  'before-context',
  'context',
  'max-count',
];
const NOT_IN_JSON: Name[] = ['files-with-matches', 'name-only', 'files-without-match', 'count', 'only-matching'];

export const searchesHistory = (flags: GrepFlags): boolean => Boolean(flags['all-history'] || flags.unreachable);

export function checkFlags(flags: GrepFlags): void {
  for (const [name, reason] of Object.entries(REFUSED_WITH_LETTER)) {
    if (flags[name as Name]) throw unsupported(`--${name}`, reason);
  }
  const refuse = (names: readonly Name[], other: string): void => {
    const name = names.find((one) => isGiven(flags[one]));
    if (name) throw new UsageError(`--${name} and ${other} cannot be used together`);
  };
  if (searchesHistory(flags)) refuse(NOT_IN_HISTORY, '--all-history');
  else if (flags['every-version']) throw new UsageError('--every-version needs --all-history');
  if (flags.json) refuse(NOT_IN_JSON, '--json');
}

export function settingsOf(
  repo: Repository,
  env: Environment,
  flags: GrepFlags,
  given: readonly GivenOption[],
): { options: GrepOptions; style: PrintStyle } {
  const config = repo.layout?.config;
  const lastOf = (...names: Name[]): Name | undefined =>
    (Object.keys(flags) as Name[]).findLast((name) => names.includes(name));
  const countOf = (name: Name | undefined): number | undefined =>
    name && parseCount(`--${name}`, flags[name] as string | undefined);
  const mode = modeOf(flags);
  const [before = 0, after = 0] =
    mode === 'lines' ? [countOf(lastOf('before-context', 'context')), countOf(lastOf('after-context', 'context'))] : [];
  const colour = flags.color === undefined ? ('color' in flags ? 'never' : undefined) : parseColourChoice(flags.color);
  return {
    options: {
      syntax: syntaxOf(repo, given),
      ignoreCase: flags['ignore-case'],
      wholeWord: flags['word-regexp'],
      invert: flags['invert-match'],
      selectsEnd: !searchesHistory(flags) && !flags.json && !flags['word-regexp'],
      skipBinary: lastOf('text', 'I') === 'I',
      context: { before, after },
      maxCount: flags['max-count']?.match(/^-\d+$/) ? undefined : countOf('max-count'),
      maxLineLength:
        countOf('max-line-length') ??
        (flags['only-matching'] ? longestLineIn(repo.objects) : flags.json ? undefined : SHOWN_IN_HISTORY),
      maxSteps: countOf('max-steps'),
      maxEntries: countOf('max-entries'),
    },
    style: {
      mode,
      printsBinary: flags.text ?? false,
      printsName: lastOf('h', 'H') !== 'h',
      printsNumber: flags['line-number'] ?? (searchesHistory(flags) || config?.getBoolean('grep.linenumber')) ?? false,
      printsColumn: flags.column ?? config?.getBoolean('grep.column') ?? false,
      onlyMatching: Boolean(flags['only-matching'] && !flags['invert-match']),
      hasContext: before + after > 0,
      heading: flags.heading ?? false,
      breaks: flags.break ?? false,
      usesNul: flags.null ?? false,
      palette: wantsColour(env, config, colour, 'color.grep') ? paletteOf(config) : undefined,
    },
  };
}

function modeOf(flags: GrepFlags): PrintStyle['mode'] {
  if (flags['files-without-match']) return 'other files';
  if (flags['files-with-matches'] || flags['name-only'] || flags.quiet) return 'files';
  return flags.count ? 'counts' : 'lines';
}

function paletteOf(config: GitConfig | undefined): Palette {
  const colourOf = (slot: string): string | undefined =>
    config?.getString(`color.grep.${slot}`) ??
    (slot.startsWith('match') ? config?.getString('color.grep.match') : undefined);
  const slots = Object.entries(PALETTE).map(([slot, standard]) => [slot, parseColour(colourOf(slot) ?? standard)]);
  return Object.fromEntries(slots) as Palette;
}
