/** An invalid command line. */
export class UsageError extends Error {
  /** The command whose help page explains it. */
  command: string | undefined;
}

export interface Option {
  readonly type: 'boolean' | 'string';
  readonly short?: string;
  /** Giving it twice is an error. Otherwise the last one wins. */
  readonly once?: boolean;
}

/** Keyed by long name. A one-letter name is a short option. */
export type Options = Readonly<Record<string, Option>>;
export type Flags<O extends Options> = { readonly [K in keyof O]?: O[K]['type'] extends 'string' ? string : boolean };

export interface Syntax<O extends Options = Options> {
  readonly options: O;
  /** For options written `--name[=value]`: the value that `--name` alone stands for. */
  readonly impliedValues?: Partial<Record<keyof O, string>>;
  /**
   * Git options that are not supported, each with the reason. `--no-<name>` is accepted, as it matches our behaviour.
   */
  readonly refused?: Readonly<Record<string, string>>;
  /** Whether `--` stays among the operands, where it divides revisions from paths. */
  readonly keepsSeparator?: boolean;
  /** The option that `-<number>` sets. */
  readonly numberOption?: string;
}

type Values = Record<string, string | boolean | undefined>;

/** One use of an option, for those that may be repeated or whose place matters. */
export interface GivenOption {
  readonly name: string;
  readonly value: string | true;
  readonly operandsBefore: number;
}

export interface ParsedArguments {
  readonly values: Values;
  readonly operands: string[];
  readonly given: GivenOption[];
}

/**
 * Parses arguments by the rules of gitcli(7): `-abc`, `-ovalue`, `--name=value`, `--no-name`, any unambiguous prefix of
 * a long name, and `--` or `--end-of-options`. The keys of `values` are in the order in which each was last given.
 */
export function parseArguments(args: readonly string[], syntax: Syntax): ParsedArguments {
  const options: Options = { ...syntax.options, help: { type: 'boolean', short: 'h' } };
  const values: Values = {};
  const operands: string[] = [];
  const given: GivenOption[] = [];
  let next = 0;

  const set = (name: string, written: string, attachedValue?: string): void => {
    const { type, once } = options[name]!;
    if (type === 'boolean' && attachedValue !== undefined) throw new UsageError(`${written} takes no value`);
    if (once && isGiven(values[name])) throw new UsageError(`${written} can be given only once`);
    const value = type === 'boolean' || (attachedValue ?? syntax.impliedValues?.[name] ?? args[next++]);
    if (value === undefined) throw new UsageError(`${written} needs a value`);
    delete values[name];
    values[name] = value;
    given.push({ name, value, operandsBefore: operands.length });
  };

  const parseLong = (arg: string): void => {
    const [, written = '', attachedValue] = /^([^=]*)(?:=(.*))?$/s.exec(arg)!;
    const refused = syntax.refused ?? {};
    const { name, isNegated } = findLong(written, [...Object.keys(options), ...Object.keys(refused)]);
    if (!isNegated && name in refused) throw unsupported(`--${name}`, refused[name]);
    if (!isNegated) return set(name, written, attachedValue);
    if (attachedValue !== undefined) throw new UsageError(`${written} takes no value`);
    delete values[name];
    values[name] = options[name]?.type === 'boolean' ? false : undefined;
  };

  const parseShort = (arg: string): void => {
    for (let at = 1; at < arg.length; at++) {
      const letter = arg[at]!;
      // A lone -h asks for help even where it has another meaning.
      const isHelp = letter === 'h' && args.length === 1 && arg === '-h';
      const name = isHelp ? 'help' : Object.keys(options).find((key) => (options[key]!.short ?? key) === letter);
      if (!name) throw new UsageError(letter === 'C' ? '-C goes before the command' : `unknown option '-${letter}'`);
      if (options[name]!.type === 'string') return set(name, `-${letter}`, arg.slice(at + 1) || undefined);
      set(name, `-${letter}`);
    }
  };

  while (next < args.length) {
    const arg = args[next++]!;
    if (arg === '--' && syntax.keepsSeparator) operands.push(arg);
    if (arg === '--' || arg === '--end-of-options') break;
    if (arg.startsWith('--')) parseLong(arg);
    else if (syntax.numberOption && /^-\d+$/.test(arg)) set(syntax.numberOption, arg, arg.slice(1));
    else if (arg.startsWith('-') && arg !== '-') parseShort(arg);
    else operands.push(arg);
  }
  return { values, operands: operands.concat(args.slice(next)), given };
}

function findLong(written: string, names: readonly string[]): { name: string; isNegated: boolean } {
  const spellings = names
    .filter((name) => name.length > 1)
    .flatMap((name) => [
      { spelling: `--${name}`, name, isNegated: false },
      { spelling: name.startsWith('no-') ? `--${name.slice(3)}` : `--no-${name}`, name, isNegated: true },
    ]);
  const exact = spellings.filter(({ spelling }) => spelling === written);
  const found = exact.find(({ isNegated }) => !isNegated) ?? exact[0];
  if (found) return found;
  const [first, second] = written === '--' ? [] : spellings.filter(({ spelling }) => spelling.startsWith(written));
  if (!first) throw new UsageError(`unknown option '${written}'`);
  if (second) throw new UsageError(`'${written}' could be ${first.spelling} or ${second.spelling}`);
  return first;
}

export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== false;
}

/** Returns the error for a git option that is not supported. */
export function unsupported(option: string, reason?: string): UsageError {
  return new UsageError(`${option} is not supported${reason ? `: ${reason}` : ''}`);
}
