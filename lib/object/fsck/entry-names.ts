// The fsck checks on tree entry names, including the HFS+ and NTFS aliases of `.git` and git's other special files.
import type { FsckId } from './messages.js';

/** HFS+ ignores these code points when it compares names. */
const HFS_IGNORED = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;
/** Git's HFS+ comparison stops at a slash or at invalid UTF-8. */
const HFS_END = /[/\ufffd-\uffff].*/s;

/**
 * NTFS also splits at `\`, ends a name at `:`, drops trailing dots and spaces, and keeps an 8.3 short name per file.
 */
const DOT_GIT = /(?:^|\\)(?:\.git|git~1)[. ]*(?:[:\\]|$)/i;

/** @param hashedPrefix The start of the 8.3 name once NTFS has used up `~1` to `~4`. That name has eight characters. */
function ntfsAliases(name: string, hashedPrefix: string, start = '^'): RegExp {
  const fallbacks = Array.from(
    { length: 7 },
    (_, length) => `${hashedPrefix.slice(0, length)}~[1-9]\\d{${6 - length}}`,
  );
  return new RegExp(`${start}(?:\\.${name}|${name.slice(0, 6)}~[1-4]|${fallbacks.join('|')})[. ]*(?::|$)`, 'i');
}

const SPECIAL_FILES = [
  ['gitmodules', ntfsAliases('gitmodules', 'gi7eba', '(?:^|\\\\)')],
  ['gitattributes', ntfsAliases('gitattributes', 'gi7d29')],
  ['gitignore', ntfsAliases('gitignore', 'gi250a')],
  ['mailmap', ntfsAliases('mailmap', 'maba30')],
] as const;

/** A tracked file that git itself reads, named without its leading dot. */
export type SpecialFile = (typeof SPECIAL_FILES)[number][0];

function matches(aliases: RegExp, name: string): boolean {
  const visible = name.replace(HFS_IGNORED, '');
  return aliases.test(visible) || (visible.startsWith('.') && aliases.test(visible.replace(HFS_END, '')));
}

/** Returns the special files that `name` is an alias of on some file system. */
export function specialFilesMatching(name: string): SpecialFile[] {
  return SPECIAL_FILES.filter(([, aliases]) => matches(aliases, name)).map(([file]) => file);
}

/** Yields every fsck finding for a tree entry's name. */
export function* faultsOfEntryName(name: string, isSymbolicLink: boolean): Generator<[FsckId, string], void> {
  if (name === '' || name === '.' || name === '..') {
    yield [name === '' ? 'badTree' : name === '.' ? 'hasDot' : 'hasDotdot', "a name cannot be empty, '.' or '..'"];
  }
  if (/[/\0]/.test(name)) yield ['fullPathname', 'a name cannot hold a slash or NUL'];
  if (matches(DOT_GIT, name)) yield ['hasDotgit', 'some file systems would take it for .git'];
  if (!isSymbolicLink) return;
  for (const file of specialFilesMatching(name)) yield [`${file}Symlink`, `.${file} cannot be a symbolic link`];
}

/** Git only warns about these symbolic links, and does not follow them. */
const WARNING_ONLY: readonly FsckId[] = ['gitattributesSymlink', 'gitignoreSymlink', 'mailmapSymlink'];

/** Returns why a tree entry's name is unsafe to check out, or `undefined` if it is safe. */
export function faultOfEntryName(name: string, isSymbolicLink = false): string | undefined {
  for (const [id, text] of faultsOfEntryName(name, isSymbolicLink)) if (!WARNING_ONLY.includes(id)) return text;
  return undefined;
}
