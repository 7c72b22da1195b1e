/** A `**` that is a whole path component, a run of other stars, a bracket expression, or one character. */
const TOKEN = /(?<=^|\/)\*\*+(\/|$)|(\*)+|\[[!^]?\]?(?:\[:\w+:\]|\\[^]|[^\]])*\]|\\?[^]/g;
const BRACKET_MEMBER = /\[:(\w+):\]|\\?([^])(?:-\\?([^]))?/g;

const POSIX_CLASSES: Readonly<Record<string, RegExp>> = {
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
 * Git's path glob, as gitignore describes it: only `**` crosses a slash. It uses dynamic programming, not backtracking,
 * so a hostile pattern costs at most the product of the two lengths.
 */
export function wildmatch(pattern: string, text: string, ignoreCase = false): boolean {
  // Whether the tokens so far can match the first n characters, for each n.
  let matched = Array.from({ length: text.length + 1 }, (_, length) => length === 0);
  for (const [raw, slash, star] of pattern.matchAll(TOKEN)) {
    const token = slash === undefined ? (star ?? raw) : `**${slash}`;
    const previous = matched;
    let inStar = false;
    matched = previous.map((reached, length) => {
      const last = text[length - 1];
      if (token === '**') return (inStar ||= reached);
      if (token === '**/') return (inStar ||= reached) && (reached || last === '/');
      if (token === '*') return (inStar = reached || (inStar && last !== '/'));
      if (last === undefined || !previous[length - 1]) return false;
      return matchesOne(token, ignoreCase ? [last.toLowerCase(), last.toUpperCase()] : [last]);
    });
  }
  return matched[text.length]!;
}

function matchesOne(token: string, cases: readonly string[]): boolean {
  if (token === '[' || token === '\\') return false;
  if (token !== '?' && !token.startsWith('[')) return cases.includes(token.at(-1)!);
  if (cases[0] === '/') return false;
  const [, negation, members] = /^\[([!^]?)(.*)\]$/s.exec(token) ?? [];
  if (members === undefined) return true;
  const isMember = [...members.matchAll(BRACKET_MEMBER)].some(([, name, first = '', last = first]) =>
    cases.some((character) =>
      name
        ? Object.hasOwn(POSIX_CLASSES, name) && POSIX_CLASSES[name]!.test(character)
        : character >= first && character <= last,
    ),
  );
  return isMember === !negation;
}
