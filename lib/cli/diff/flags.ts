// The flags that `diff`, `log` and `show` share.
import { type Flags, UsageError } from '../arguments.js';
import { parseCount } from '../command.js';
import { type AbbrevLength, parseAbbrev } from '../format/abbreviate.js';
import { type ColourChoice, parseColourChoice } from '../io/colour.js';

export const DIFF_OPTIONS = {
  patch: { type: 'boolean', short: 'p' },
  u: { type: 'boolean' },
  unified: { type: 'string', short: 'U' },
  'no-patch': { type: 'boolean', short: 's' },
  raw: { type: 'boolean' },
  'name-only': { type: 'boolean' },
  'name-status': { type: 'boolean' },
  numstat: { type: 'boolean' },
  stat: { type: 'string' },
  shortstat: { type: 'boolean' },
  'find-renames': { type: 'string', short: 'M' },
  'no-renames': { type: 'boolean' },
  abbrev: { type: 'string' },
  'no-abbrev': { type: 'boolean' },
  'full-index': { type: 'boolean' },
  z: { type: 'boolean' },
  quiet: { type: 'boolean' },
  color: { type: 'string' },
  'no-color': { type: 'boolean' },
} as const;

export const DIFF_IMPLIED_VALUES = { unified: '', stat: '', 'find-renames': '', abbrev: 'auto', color: 'always' };

export const DIFF_REFUSED = { 'ext-diff': 'no program is run', textconv: 'no program is run' };

export const DIFF_HELP = `  -p, --patch               show a patch
  -U<n>, --unified=<n>      show a patch with <n> lines of context (default: 3)
  -s, --no-patch            undo the formats given so far
  --raw                     show the modes, ids, status and path of each file
  --name-only               show paths alone
  --name-status             show paths, each with a letter for its status
  --numstat                 show the numbers of added and deleted lines
  --stat[=<width>[,<name width>[,<count>]]]
                            draw those numbers as a chart
  --shortstat               show only their totals
  -M[<n>]                   find renames of files that are <n>% alike, as in -M80% (default: 50%)
  --no-renames              show a rename as a deletion and an addition
  --abbrev[=<n>]            shorten ids to no fewer than <n> digits
  --no-abbrev               show full ids in --raw
  --full-index              show full ids in a patch
  -z                        end paths with NUL, and do not quote them
  --color[=<when>]          use colour always, never, or on a terminal (auto, the default)
  --no-color                use no colour
`;

export type DiffFlags = Flags<typeof DIFF_OPTIONS>;

export type DiffFormat = 'patch' | 'raw' | 'name-only' | 'name-status' | 'numstat' | 'stat' | 'shortstat';

/** What the flags ask for. Where they say nothing, the config decides. */
export interface DiffRequest {
  /** What to print of each change; empty for nothing. */
  formats: ReadonlySet<DiffFormat>;
  context?: number | undefined;
  findsRenames?: boolean | undefined;
  /** In percent. */
  renameThreshold?: number | undefined;
  /** `undefined` for full ids. */
  abbrev: AbbrevLength | undefined;
  fullIndex: boolean;
  /** `-z`. */
  endsWithNul: boolean;
  colour?: ColourChoice | undefined;
  /** The total width, the most for a name, and the most files to list. Zero leaves each open. */
  statLimits: readonly number[];
}

/** As in git, a later flag overrides an earlier one. `fallback` is the format when no flag names any. */
export function parseDiffFlags(flags: DiffFlags, fallback?: DiffFormat): DiffRequest {
  const formats = new Set<DiffFormat | 'none'>();
  const request: Omit<DiffRequest, 'formats'> = {
    context: parseCount('--unified', flags.unified || undefined),
    renameThreshold: flags['find-renames'] ? parseThreshold(flags['find-renames']) : undefined,
    abbrev: 'auto',
    fullIndex: flags['full-index'] ?? false,
    endsWithNul: flags.z ?? false,
    statLimits: flags.stat ? flags.stat.split(',').map((text) => parseCount('--stat', text || '0')!) : [],
  };
  if (request.statLimits.length > 3) throw new UsageError('--stat takes at most three numbers');

  for (const [name, value] of Object.entries(flags)) {
    if (value === undefined || value === false) continue;
    if (name === 'patch' || name === 'u' || name === 'unified') formats.add('patch').delete('none');
    else if (name === 'raw' || name === 'numstat' || name === 'stat' || name === 'shortstat')
      formats.add(name).delete('none');
    else if (name === 'name-only' || name === 'name-status') formats.add(name);
    else if (name === 'find-renames' || name === 'no-renames') request.findsRenames = name === 'find-renames';
    else if (name === 'abbrev') request.abbrev = parseAbbrev('--abbrev', flags.abbrev === '0' ? '1' : flags.abbrev);
    else if (name === 'no-abbrev') request.abbrev = undefined;
    else if (name === 'color') request.colour = parseColourChoice(flags.color!);
    else if (name === 'no-color') request.colour = 'never';
    else if (name === 'no-patch') {
      formats.clear();
      formats.add('none');
    }
  }

  const [sole, second] = (['name-only', 'name-status', 'none'] as const).filter((format) => formats.has(format));
  if (second) throw new UsageError('--name-only, --name-status and -s cannot be used together');
  const chosen: (DiffFormat | 'none')[] = flags.quiet
    ? []
    : sole
      ? [sole]
      : formats.size > 0
        ? [...formats]
        : [fallback ?? 'none'];
  return { ...request, formats: new Set(chosen.filter((format) => format !== 'none')) };
}

/** Git reads `80%` as a percentage, `0.8` as a fraction, and `8` as the digits after a decimal point. */
function parseThreshold(text: string): number {
  const [, number, percent] = /^(\d+\.?\d*|\.\d+)(%?)$/.exec(text) ?? [];
  if (!number) throw new UsageError(`-M takes a similarity such as 80%, not '${text}'`);
  return percent ? Number(number) : 100 * Number(number.includes('.') ? number : `.${number}`);
}
