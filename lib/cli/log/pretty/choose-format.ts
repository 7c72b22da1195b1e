import type { GitConfig } from '../../../gitdir/config/config.js';
import { unsupported, UsageError } from '../../arguments.js';
import type { CommitFormat } from './context.js';
import { type FormatName, namedFormat } from './named-formats.js';
import { compileUserFormat } from './user-format.js';

const BUILT_IN = ['raw', 'medium', 'short', 'email', 'mboxrd', 'fuller', 'full', 'oneline', 'reference'];

export interface ChosenFormat {
  readonly format: CommitFormat;
  /** `undefined` for a format string. */
  readonly name: FormatName | undefined;
  /** The placeholders of a format string. */
  readonly uses: ReadonlySet<string>;
  /** Whether a line end follows each commit. Otherwise one goes between commits. */
  readonly hasTerminator: boolean;
  readonly isEmpty: boolean;
  readonly defaultDate?: string;
}

/** Parses the value of `--pretty`: a format string, or the start of a built-in name or of a `pretty.<name>` setting. */
export function chooseFormat(text: string, config: GitConfig | undefined, aliasesSeen: string[] = []): ChosenFormat {
  const [, prefix, template = ''] = /^(t?format:)?(.*)$/s.exec(text)!;
  if (prefix || text === '' || text.includes('%')) {
    return { ...compileUserFormat(template), name: undefined, hasTerminator: prefix !== 'format:', isEmpty: !template };
  }

  const aliases = config?.entries.flatMap(({ key }) => (key.startsWith('pretty.') ? key.slice('pretty.'.length) : []));
  const matching = [...BUILT_IN, ...(aliases ?? [])].filter((name) => name.startsWith(text.toLowerCase()));
  const [name] = matching.sort((a, b) => a.length - b.length);
  if (name === undefined || aliasesSeen.includes(name)) throw new UsageError(`'${text}' is not a format`);
  if (!BUILT_IN.includes(name))
    return chooseFormat(config!.getString(`pretty.${name}`)!, config, [...aliasesSeen, name]);
  if (name === 'email' || name === 'mboxrd') throw unsupported(`the format '${name}'`);
  if (name === 'reference') return { ...chooseFormat('%C(auto)%h (%s, %ad)', config), defaultDate: 'short' };
  const format = namedFormat(name as FormatName);
  return { format, name: name as FormatName, uses: new Set(), hasTerminator: name === 'oneline', isEmpty: false };
}
