import { isatty } from 'node:tty';
import { type GitConfig, parseBoolean } from '../../gitdir/config/config.js';
import type { Environment } from '../../gitdir/environment.js';
import { Mailmap } from '../../history/mailmap.js';
import type { Repository } from '../../repo/repository.js';
import { type Flags, unsupported, UsageError } from '../arguments.js';
import { type AbbrevLength, abbreviator } from '../format/abbreviate.js';
import { STDOUT } from '../io/descriptors.js';
import type { CommitGrep } from './commit-grep.js';
import { Decorations } from './decorations.js';
import { DisplayedNotes } from './displayed-notes.js';
import { type ChosenFormat, chooseFormat } from './pretty/choose-format.js';
import { inColour, plain } from './pretty/colours.js';
import type { FormatContext } from './pretty/context.js';
import { parseDateFormat } from './pretty/dates.js';

export const FORMAT_OPTIONS = {
  format: { type: 'string' },
  pretty: { type: 'string' },
  oneline: { type: 'boolean' },
  'abbrev-commit': { type: 'boolean' },
  date: { type: 'string' },
  decorate: { type: 'string' },
  'no-decorate': { type: 'boolean' },
  notes: { type: 'boolean' },
  mailmap: { type: 'boolean' },
  'use-mailmap': { type: 'boolean' },
} as const;

export const FORMAT_HELP = `  --format=<format>, --pretty[=<format>]
                            oneline, short, medium, full, fuller, reference, raw, or a string
                            with placeholders such as '%h %an %ad %s'
  --oneline                 show a short id and the subject
  --abbrev-commit           shorten the commit's id
  --date=<format>           default, relative, short, iso, iso-strict, rfc, raw or unix
  --decorate[=short|full|no]
                            show the refs that point to each commit (default: on a terminal)
  --no-notes, --no-mailmap  show no notes; show names and addresses as they are stored
`;

type FormatFlags = Flags<typeof FORMAT_OPTIONS> & { readonly parents?: boolean };

/** How commits are shown: the flags, completed from git's config. */
export interface FormatSettings {
  readonly chosen: ChosenFormat;
  readonly context: FormatContext;
  /** The one for `--author`. Placeholders such as `%aN` use a mailmap even where this is off. */
  readonly mailmap: Mailmap | undefined;
  readonly notes: DisplayedNotes | undefined;
}

export async function formatSettings(
  repo: Repository,
  env: Environment,
  flags: FormatFlags,
  { abbrev, isColoured, grep }: { abbrev: AbbrevLength | undefined; isColoured: boolean; grep: CommitGrep | undefined },
): Promise<FormatSettings> {
  const config = repo.layout?.config;
  const encoding = config?.getString('i18n.logoutputencoding') ?? config?.getString('i18n.commitencoding');
  if (encoding && !/^utf-?8$/i.test(encoding)) {
    throw unsupported(`output in ${encoding}`, 'give -c i18n.logOutputEncoding=UTF-8 before the command');
  }
  const last = <Name extends keyof FormatFlags>(...names: Name[]): Name | undefined =>
    (Object.keys(flags) as Name[]).findLast((name) => names.includes(name));
  const formatFlag = last('format', 'pretty', 'oneline');
  const written = formatFlag === 'oneline' ? 'oneline' : formatFlag && flags[formatFlag];
  const chosen = chooseFormat(written ?? config?.getString('format.pretty') ?? 'medium', config);
  const uses = (pattern: RegExp): boolean => [...chosen.uses].some((placeholder) => pattern.test(placeholder));
  // `--pretty=raw` is for scripts, so only flags change it.
  const isRaw = written !== undefined && chosen.name === 'raw';

  const mailmapFlag = last('mailmap', 'use-mailmap');
  const mapsNames = mailmapFlag ? flags[mailmapFlag] : (config?.getBoolean('log.mailmap') ?? true);
  const showsNames = chosen.name !== undefined && chosen.name !== 'oneline' && chosen.name !== 'raw';
  const mailmap = uses(/^[ac][NEL]/) || (mapsNames && (showsNames || grep)) ? await Mailmap.load(repo) : undefined;

  const decorate = last('decorate', 'no-decorate') === 'no-decorate' ? 'no' : flags.decorate;
  const style = decorationStyle(decorate ?? (isRaw ? 'no' : undefined), config);
  const decorates = chosen.name ? style !== 'no' : uses(/^[dD]/);
  const showsNotes = flags.notes ?? (written === undefined || uses(/^N/));
  return {
    chosen,
    mailmap: mapsNames ? mailmap : undefined,
    notes: showsNotes ? await DisplayedNotes.load(repo, env) : undefined,
    context: {
      abbreviate: abbrev === undefined ? (hexsha): string => hexsha : abbreviator(repo, abbrev),
      date: parseDateFormat(flags.date ?? chosen.defaultDate ?? config?.getString('log.date') ?? 'default'),
      paint: isColoured ? inColour : plain,
      mailmap,
      decorations: decorates ? await Decorations.load(repo, style === 'full') : undefined,
      grep,
      abbreviatesCommit:
        last('abbrev-commit', 'oneline') === 'oneline' ||
        (flags['abbrev-commit'] ?? (!isRaw && (config?.getBoolean('log.abbrevcommit') ?? false))),
      showsParents: flags.parents ?? false,
    },
  };
}

function decorationStyle(flag: string | undefined, config: GitConfig | undefined): 'no' | 'short' | 'full' {
  const setting = config?.findAll('log.decorate').at(-1);
  const text = flag ?? (setting ? (setting.value ?? 'short') : 'auto');
  if (text === 'short' || text === 'full') return text;
  const isOn = text === 'auto' ? isatty(STDOUT) : parseBoolean(text);
  if (isOn === undefined && flag !== undefined)
    throw new UsageError(`--decorate takes short, full, auto or no, not '${text}'`);
  return isOn ? 'short' : 'no';
}
