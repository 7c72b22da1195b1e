const NAMED_ESCAPES = new Map([...'\x07\b\t\n\v\f\r"\\'].map((character, at) => [character, 'abtnvfr"\\'[at]]));
const SPECIAL = /[^ -~]|["\\]/g;
const SPECIAL_ASCII = /[^ -~\x80-\xff]|["\\]/g;

function escape(character: string): string {
  return `\\${NAMED_ESCAPES.get(character) ?? character.charCodeAt(0).toString(8).padStart(3, '0')}`;
}

/** Git's C-style quoting of a byte string, where it needs any. */
export function quotePath(path: string, quotesNonAscii = true): string {
  const special = quotesNonAscii ? SPECIAL : SPECIAL_ASCII;
  return path.search(special) < 0 ? path : `"${path.replace(special, escape)}"`;
}
