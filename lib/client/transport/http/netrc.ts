import path from 'node:path';
import { IOFailure } from '../../../../streams/errors.js';
import { readIfPresent } from '../../../../streams/fs/files.js';
import { tolerate } from '../../../../streams/tolerate.js';
import type { Environment } from '../../../gitdir/environment.js';

/** A macro, which runs to the next empty line; a comment; a quoted word; or a plain one. */
const TOKEN = /macdef\s[^]*?(?:\n\r?\n|$)|#.*|"((?:[^"\\]|\\[^])*)"|(\S+)/g;

export interface NetrcEntry {
  /** `undefined` for the `default` entry. */
  readonly machine: string | undefined;
  login?: string;
  password?: string;
}

/** The entries of the user's `.netrc`. One that cannot be read has none. */
export function readNetrc(env: Environment): NetrcEntry[] {
  const home = env.HOME ?? env.USERPROFILE;
  const files = env.NETRC ? [env.NETRC] : home ? ['.netrc', '_netrc'].map((name) => path.join(home, name)) : [];
  const bytes = files.map((file) => tolerate([IOFailure], () => readIfPresent(file))).find(Boolean);
  // Windows PowerShell writes UTF-16, after a byte order mark.
  return bytes ? parseNetrc(bytes.toString(bytes[0] === 0xff ? 'utf16le' : 'utf8')) : [];
}

export function parseNetrc(text: string): NetrcEntry[] {
  const entries: NetrcEntry[] = [];
  const tokens = new RegExp(TOKEN);
  // A value may begin with `#`, or be a keyword.
  const values = /\s*(?:"((?:[^"\\]|\\[^])*)"|(\S+))/y;
  const readValue = (): string => {
    values.lastIndex = tokens.lastIndex;
    const [, quoted, plain = ''] = values.exec(text) ?? [];
    tokens.lastIndex = values.lastIndex || text.length;
    return quoted?.replace(/\\([^])/g, '$1') ?? plain;
  };
  for (let match; (match = tokens.exec(text));) {
    const keyword = match[2]?.toLowerCase();
    if (keyword === 'machine') entries.push({ machine: readValue().toLowerCase() });
    else if (keyword === 'default') entries.push({ machine: undefined });
    else if (keyword === 'login' || keyword === 'password')
      Object.assign(entries.at(-1) ?? {}, { [keyword]: readValue() });
    else if (keyword === 'account') readValue();
  }
  return entries;
}
