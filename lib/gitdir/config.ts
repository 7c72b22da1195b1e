import { readIfPresent } from '../../streams/files.js';
import { CorruptObject } from '../object/errors.js';
import { type ConfigEntry, parseConfig } from './config-syntax.js';

/**
 * The settings in one config file. Give keys with the section and the name in lower case.
 * Where a key is set twice, the last setting counts.
 */
export class GitConfig {
  readonly file: string;
  readonly entries: readonly ConfigEntry[];

  constructor(file: string, entries: readonly ConfigEntry[] = []) {
    this.file = file;
    this.entries = entries;
  }

  /** A missing file has no settings. */
  static read(file: string): GitConfig {
    const data = readIfPresent(file);
    return new GitConfig(file, data && parseConfig(data, file));
  }

  find(key: string): ConfigEntry | undefined {
    return this.entries.findLast((entry) => entry.key === key);
  }

  /** Every setting of a key that may be set many times, in the order read. */
  findAll(key: string): ConfigEntry[] {
    return this.entries.filter((entry) => entry.key === key);
  }

  /** The settings as they are now. A long-lived process asks for these before a job that they protect against. */
  reread(): GitConfig {
    return GitConfig.read(this.file);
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
    throw new CorruptObject(this.file, entry.offset, `${key} needs ${expected}, not '${entry.value ?? ''}'`);
  }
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
