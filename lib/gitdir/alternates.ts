import path from 'node:path';
import { readIfPresent, statIfPresent } from '../../streams/fs/files.js';
import { isFolder, realPath } from './small-files.js';

/** Git follows a chain of this many alternates, and ignores what lies beyond. */
const MAX_DEPTH = 6;

const QUOTED = /"((?:[^"\\]|\\[abfnrtv"\\]|\\[0-3][0-7]{2})*)"/y;
const ESCAPES: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * Returns the real paths of the objects folders that an `info/alternates` file lists, recursively: depth first, without
 * duplicates, and without the folder that holds the file. As in git, a folder that does not exist is skipped.
 *
 * @param extra Folders that come before the file's own, as those in GIT_ALTERNATE_OBJECT_DIRECTORIES do.
 * @param guard Wraps each file system call. If it returns `undefined` for an error, the other entries still resolve.
 * @param onMissing Called with the text of each entry that does not resolve to a folder.
 */
export function resolveAlternates(
  alternatesFile: string,
  extra: readonly string[] = [],
  guard: <T>(step: () => T) => T | undefined = (step) => step(),
  onMissing?: (entry: string) => void,
): string[] {
  const read = (file: string): string[] => guard(() => readAlternates(file)) ?? [];
  const listed = read(alternatesFile);
  if (listed.length === 0 && extra.length === 0) return [];
  const primary = guard(() => realPath('.', path.dirname(path.dirname(alternatesFile))));
  const found = new Set<string>();

  const follow = (base: string, entries: readonly string[], depth: number): void => {
    for (const entry of entries) {
      const folder = guard(() => realPath(base, entry));
      const exists = folder !== undefined && guard(() => isFolder(folder));
      if (!exists) onMissing?.(entry);
      if (!exists || folder === primary || found.has(folder)) continue;
      found.add(folder);
      if (depth < MAX_DEPTH) follow(folder, read(alternatesFileOf(folder)), depth + 1);
    }
  };
  follow('.', extra, 1);
  follow(primary ?? '.', listed, 1);
  return [...found];
}

export function alternatesFileOf(objectsDir: string): string {
  return path.join(objectsDir, 'info', 'alternates');
}

function readAlternates(file: string): string[] {
  const data = statIfPresent(file) && readIfPresent(file);
  return data ? parseAlternates(data, '\n') : [];
}

/** Splits a list of paths. An entry may be a `#` comment or C-quoted; nothing is trimmed, not even a CR. */
export function parseAlternates(data: Buffer, separator: string): string[] {
  // Latin-1, since an octal escape stands for one byte. Git reads up to the first NUL.
  const [text = ''] = data.toString('latin1').split('\0', 1);
  const entries: string[] = [];
  for (let at = 0; at < text.length; at++) {
    QUOTED.lastIndex = at;
    const quoted = QUOTED.exec(text)?.[1];
    if (quoted === undefined) {
      const next = text.indexOf(separator, at);
      const end = next < 0 ? text.length : next;
      if (text[at] !== '#') entries.push(text.slice(at, end));
      at = end;
    } else {
      entries.push(unescape(quoted));
      at = QUOTED.lastIndex;
    }
  }
  return entries.filter(Boolean).map((entry) => Buffer.from(entry, 'latin1').toString());
}

/** Unquotes a C-quoted byte string. Returns `undefined` if the quoting is malformed. */
export function unquote(text: string): string | undefined {
  QUOTED.lastIndex = 0;
  const quoted = QUOTED.exec(text)?.[1];
  return quoted && unescape(quoted);
}

function unescape(text: string): string {
  return text.replace(/\\(\d{3}|.)/g, (_, code: string) =>
    code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
  );
}
