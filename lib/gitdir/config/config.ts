import { readIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject, UnsupportedOperation } from '../../object/errors.js';
import { type ConfigEntry, parseConfig } from './syntax.js';

/** Where settings come from. */
export interface ConfigSource {
  /** Those that say what the repository is: its own file's, without includes. */
  readOwn(): readonly ConfigEntry[];
  /** All that apply, from the least specific to the most. */
  readAll(own: readonly ConfigEntry[]): readonly ConfigEntry[];
}

/** Git looks for these before it reads any other file, so no other file can change them. */
const OWN_KEYS = /^(extensions\.|core\.(repositoryformatversion|bare|worktree)$)/;

/**
 * Git's settings. Give keys with the section and the name in lower case. Where a key is set twice, the last setting
 * counts. Other files than the repository's own are read when a setting first needs them.
 */
export class GitConfig {
  /** The repository's own file. */
  readonly file: string;
  readonly ownEntries: readonly ConfigEntry[];
  readonly #source: ConfigSource;
  #entries: readonly ConfigEntry[] | undefined;

  constructor(file: string, source: ConfigSource) {
    this.file = file;
    this.#source = source;
    this.ownEntries = source.readOwn();
  }

  /** One file alone. A missing file has no settings. */
  static read(file: string): GitConfig {
    return new GitConfig(file, { readOwn: () => readConfigFile(file), readAll: (own) => own });
  }

  static of(file: string, entries: readonly ConfigEntry[]): GitConfig {
    return new GitConfig(file, { readOwn: () => entries, readAll: () => entries });
  }

  get entries(): readonly ConfigEntry[] {
    return (this.#entries ??= this.#source.readAll(this.ownEntries));
  }

  find(key: string): ConfigEntry | undefined {
    return this.findAll(key).at(-1);
  }

  /** Every setting of a key that may be set many times, in the order read. */
  findAll(key: string): ConfigEntry[] {
    const found = (OWN_KEYS.test(key) ? this.ownEntries : this.entries).filter((entry) => entry.key === key);
    const doubtful = found.find((entry) => entry.undecided);
    if (!doubtful) return found;
    const reason = `includeIf "${doubtful.undecided}" cannot be decided here`;
    throw new UnsupportedOperation(`${doubtful.file} sets ${key}, and ${reason}`);
  }

  /** The settings as they are now. A long-lived process asks for these before a job that they protect against. */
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

/** Git's truth values, which its environment variables use too. */
export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|yes|on)$/i.test(text)) return true;
  if (/^(false|no|off|)$/i.test(text)) return false;
  const number = parseInteger(text);
  return number === undefined ? undefined : number !== 0;
}

/** Decimal, octal or hex as in C, with an optional k, m or g. */
function parseInteger(text: string): number | undefined {
  const match = /^\s*([+-]?)(?:0x([\da-f]+)|(0[0-7]*)|([1-9]\d*))([kmg]?)$/.exec(text.toLowerCase());
  if (!match) return undefined;
  const [, sign, hex, octal, decimal, unit = ''] = match;
  const magnitude = hex ? parseInt(hex, 16) : octal ? parseInt(octal, 8) : Number(decimal);
  const value = magnitude * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit);
  if (!Number.isSafeInteger(value)) return undefined;
  return sign === '-' ? 0 - value : value;
}
