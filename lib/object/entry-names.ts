/** HFS+ takes no notice of these characters in a name. */
const INVISIBLE = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;

/** NTFS also splits at `\`, ends a name at `:`, drops final dots and spaces, and keeps a short name for each file. */
const DOT_GIT = /(?:^|\\)(?:\.git|git~1)[. ]*(?:[:\\]|$)/i;
const DOT_GITMODULES = /(?:^|\\)(?:\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*(?::|$)/i;

/** Why `git fsck` would object to a tree entry's name, or `undefined` if it would not. */
export function faultOfEntryName(name: string, isSymbolicLink = false): string | undefined {
  if (name === '' || name === '.' || name === '..') return "a name cannot be empty, '.' or '..'";
  if (/[/\0]/.test(name)) return 'a name cannot hold a slash or NUL';
  const visible = name.replace(INVISIBLE, '');
  if (DOT_GIT.test(visible)) return 'some file systems would take it for .git';
  return isSymbolicLink && DOT_GITMODULES.test(visible) ? '.gitmodules cannot be a symbolic link' : undefined;
}
