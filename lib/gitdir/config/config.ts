import { readIfPresent } from '../../../streams/platform/files.js';
import { CorruptObject, UnsupportedOperation } from '../../object/errors.js';
import { type ConfigEntry, parseConfig } from './syntax.js';

/** Where settings come from. */
export interface ConfigSource {
  /** The repository's own settings, without includes. They determine its format and layout. */
  readLocal(): readonly ConfigEntry[];
  /** The settings of all scopes, from lowest precedence to highest. */
  readAll(local: readonly ConfigEntry[]): readonly ConfigEntry[];
}

/** Git reads these from the repository's config before any other file, so no other scope can override them. */
const LOCAL_ONLY_KEYS = /^(extensions\.|core\.(repositoryformatversion|bare|worktree)$)/;

/**
 * Git's configuration. Pass keys with the section and name in lower case. If a key is set twice, the last value wins.
 * Scopes other than the repository's own are read lazily.
 */
export class GitConfig {
  /** The path of the repository's config file. */
  readonly file: string;
  readonly localEntries: readonly ConfigEntry[];
  readonly #source: ConfigSource;
  #entries: readonly ConfigEntry[] | undefined;

  constructor(file: string, source: ConfigSource) {
    this.file = file;
    this.#source = source;
    this.localEntries = source.readLocal();
  }

  /** Reads a single file, without includes. A missing file has no settings. */
  static read(file: string): GitConfig {
    return new GitConfig(file, { readLocal: () => readConfigFile(file), readAll: (local) => local });
  }

  static of(file: string, entries: readonly ConfigEntry[]): GitConfig {
    return new GitConfig(file, { readLocal: () => entries, readAll: () => entries });
  }

  get entries(): readonly ConfigEntry[] {
    return (this.#entries ??= this.#source.readAll(this.localEntries));
  }

  find(key: string): ConfigEntry | undefined {
    return this.findAll(key).at(-1);
  }

  /** Returns every value of a multi-valued key, in the order read. */
  findAll(key: string): ConfigEntry[] {
    const found = (LOCAL_ONLY_KEYS.test(key) ? this.localEntries : this.entries).filter((entry) => entry.key === key);
    const uncertain = found.find((entry) => entry.undecidedCondition);
    if (!uncertain) return found;
    const reason = `includeIf "${uncertain.undecidedCondition}" cannot be decided here`;
    throw new UnsupportedOperation(`${uncertain.file} sets ${key}, and ${reason}`);
  }

  /**
   * Returns a fresh read of the config. A long-lived process calls this before an operation that a setting may forbid.
   */
  reread(): GitConfig {
    return new GitConfig(this.file, this.#source);
  }

  getString(key: string): string | undefined {
    return this.#get(key, 'a value', (value) => value ?? undefined);
  }

  getInteger(key: string): number | undefined {
    return this.#get(key, 'a whole number', (value) => parseInteger(value ?? ''));
  }

  getBoolean(key: string): boolean | undefined {
    return this.#get(key, 'true or false', (value) => value === null || parseBoolean(value));
  }

  #get<T>(key: string, expected: string, convert: (value: string | null) => T | undefined): T | undefined {
    const entry = this.find(key);
    if (!entry) return undefined;
    const converted = convert(entry.value);
    if (converted !== undefined) return converted;
    throw new CorruptObject(entry.file, entry.offset, `${key} needs ${expected}, not '${entry.value ?? ''}'`);
  }
}

export function readConfigFile(file: string): ConfigEntry[] {
  const data = readIfPresent(file);
  return data ? parseConfig(data, file) : [];
}

/** Parses a git boolean, as used in config and environment variables. Returns `undefined` if it is invalid. */
export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|yes|on)$/i.test(text)) return true;
  if (/^(false|no|off|)$/i.test(text)) return false;
  const number = parseInteger(text);
  return number === undefined ? undefined : number !== 0;
}

/** Decimal, octal or hex as in C, with an optional k, m or g. */
export function parseInteger(text: string): number | undefined {
  const match = /^\s*([+-]?)(?:0x([\da-f]+)|(0[0-7]*)|([1-9]\d*))([kmg]?)$/.exec(text.toLowerCase());
  if (!match) return undefined;
  const [, sign, hex, octal, decimal, unit = ''] = match;
  const magnitude = hex ? parseInt(hex, 16) : octal ? parseInt(octal, 8) : Number(decimal);
  const value = magnitude * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit);
  if (!Number.isSafeInteger(value)) return undefined;
  return sign === '-' ? 0 - value : value;
}
