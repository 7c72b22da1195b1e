import type { FsckId } from './messages.js';

/** HFS+ takes no notice of these characters in a name. */
const INVISIBLE = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;
/** Where git compares names as HFS+ does, it stops at a slash or at bytes that are not UTF-8. */
const HFS_END = /[/\ufffd-\uffff].*/s;

/** NTFS also splits at `\`, ends a name at `:`, drops final dots and spaces, and keeps a short name for each file. */
const DOT_GIT = /(?:^|\\)(?:\.git|git~1)[. ]*(?:[:\\]|$)/i;

/** @param hashed How the short name begins once NTFS has run out of plain ones. It always has eight characters. */
function ntfsSpellings(name: string, hashed: string, start = '^'): RegExp {
  const fallbacks = Array.from({ length: 7 }, (_, length) => `${hashed.slice(0, length)}~[1-9]\\d{${6 - length}}`);
  return new RegExp(`${start}(?:\\.${name}|${name.slice(0, 6)}~[1-4]|${fallbacks.join('|')})[. ]*(?::|$)`, 'i');
}

const CONTROL_FILES = [
  ['gitmodules', ntfsSpellings('gitmodules', 'gi7eba', '(?:^|\\\\)')],
  ['gitattributes', ntfsSpellings('gitattributes', 'gi7d29')],
  ['gitignore', ntfsSpellings('gitignore', 'gi250a')],
  ['mailmap', ntfsSpellings('mailmap', 'maba30')],
] as const;

/** A file in a tree that git itself reads, without its dot. */
export type ControlFile = (typeof CONTROL_FILES)[number][0];

function matches(spellings: RegExp, name: string): boolean {
  const visible = name.replace(INVISIBLE, '');
  return spellings.test(visible) || (visible.startsWith('.') && spellings.test(visible.replace(HFS_END, '')));
}

/** The files of git's own that some file system would take this name for. */
export function controlFilesNamed(name: string): ControlFile[] {
  return CONTROL_FILES.filter(([, spellings]) => matches(spellings, name)).map(([file]) => file);
}

/** All that git's fsck has against a tree entry's name. */
export function* faultsOfEntryName(name: string, isSymbolicLink: boolean): Generator<[FsckId, string], void> {
  if (name === '' || name === '.' || name === '..') {
    yield [name === '' ? 'badTree' : name === '.' ? 'hasDot' : 'hasDotdot', "a name cannot be empty, '.' or '..'"];
  }
  if (/[/\0]/.test(name)) yield ['fullPathname', 'a name cannot hold a slash or NUL'];
  if (matches(DOT_GIT, name)) yield ['hasDotgit', 'some file systems would take it for .git'];
  if (!isSymbolicLink) return;
  for (const file of controlFilesNamed(name)) yield [`${file}Symlink`, `.${file} cannot be a symbolic link`];
}

/** Git only warns of these links, and does not follow them. */
const HARMLESS: readonly FsckId[] = ['gitattributesSymlink', 'gitignoreSymlink', 'mailmapSymlink'];

/** Why a tree entry's name would lead a checkout astray, or `undefined` if it would not. */
export function faultOfEntryName(name: string, isSymbolicLink = false): string | undefined {
  for (const [id, text] of faultsOfEntryName(name, isSymbolicLink)) if (!HARMLESS.includes(id)) return text;
  return undefined;
}
