/** A `**` that is a whole part of the path, other stars, a set, or one character. */
const TOKEN = /(?<=^|\/)\*\*+(\/|$)|(\*)+|\[[!^]?\]?(?:\[:\w+:\]|\\[^]|[^\]])*\]|\\?[^]/g;
const SET_MEMBER = /\[:(\w+):\]|\\?([^])(?:-\\?([^]))?/g;

const CLASSES: Readonly<Record<string, RegExp>> = {
  alnum: /[a-z\d]/i,
  alpha: /[a-z]/i,
  blank: /[ \t]/,
  cntrl: /[^ -~\x80-\uffff]/,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[ \t\n\r]/,
  upper: /[A-Z]/,
  xdigit: /[\da-f]/i,
};

/**
 * Git's glob for paths, as gitignore describes it: only `**` crosses a slash. It does not backtrack, so a hostile pattern
 * costs no more than the product of the two lengths.
 */
export function wildmatch(pattern: string, text: string, ignoreCase = false): boolean {
  // Whether the tokens so far can match the first n characters, for each n.
  let ends = Array.from({ length: text.length + 1 }, (_, length) => length === 0);
  for (const [written, slash, star] of pattern.matchAll(TOKEN)) {
    const token = slash === undefined ? (star ?? written) : `**${slash}`;
    const before = ends;
    let isOpen = false;
    ends = before.map((reached, length) => {
      const last = text[length - 1];
      if (token === '**') return (isOpen ||= reached);
      if (token === '**/') return (isOpen ||= reached) && (reached || last === '/');
      if (token === '*') return (isOpen = reached || (isOpen && last !== '/'));
      if (last === undefined || !before[length - 1]) return false;
      return matchesOne(token, ignoreCase ? [last.toLowerCase(), last.toUpperCase()] : [last]);
    });
  }
  return ends[text.length]!;
}

function matchesOne(token: string, forms: readonly string[]): boolean {
  if (token === '[' || token === '\\') return false;
  if (token !== '?' && !token.startsWith('[')) return forms.includes(token.at(-1)!);
  if (forms[0] === '/') return false;
  const [, negation, members] = /^\[([!^]?)(.*)\]$/s.exec(token) ?? [];
  if (members === undefined) return true;
  const isMember = [...members.matchAll(SET_MEMBER)].some(([, name, first = '', last = first]) =>
    forms.some((form) =>
      name ? Object.hasOwn(CLASSES, name) && CLASSES[name]!.test(form) : form >= first && form <= last,
    ),
  );
  return isMember === !negation;
}
