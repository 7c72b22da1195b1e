// Translates the POSIX regular expressions that git uses, with GNU's extensions, to `RegExp`.

export type PatternSyntax = 'basic' | 'extended' | 'fixed';

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: '\\p{L}\\d',
    alpha: '\\p{L}',
    blank: ' \\t',
    cntrl: '\\p{Cc}',
    digit: '\\d',
    graph: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}',
    lower: '\\p{Ll}',
    print: '\\P{Cc}',
    punct: '\\p{P}\\p{S}',
    space: '\\s',
    upper: '\\p{Lu}',
    xdigit: '\\da-fA-F',
  }),
);
/** GNU regex anchors, and their JavaScript equivalents. */
const ANCHORS = new Map(Object.entries({ '<': '\\b(?=\\w)', '>': '\\b(?<=\\w)', '`': '^', "'": '$' }));
const POSIX_TOKEN = /\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]|\\(.)|\{(\d*)(,\d*)?\}|[\]}]|\(\?/gsu;
const BASIC_TOKEN = /\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\.|./gsu;

const literal = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;

/** Returns `undefined` if the pattern is malformed, or uses syntax that `RegExp` lacks. */
export function compilePosix(pattern: string, syntax: PatternSyntax, ignoreCase = false): RegExp | undefined {
  const source =
    syntax === 'fixed'
      ? pattern.replace(/\W/gu, literal)
      : translateExtended(syntax === 'basic' ? basicToExtended(pattern) : pattern);
  try {
    return new RegExp(source, ignoreCase ? 'isu' : 'su');
  } catch {
    return undefined;
  }
}

function translateExtended(pattern: string): string {
  const member = (token: string, name?: string): string =>
    name ? (POSIX_CLASSES.get(name) ?? '\\p{unknown}') : literal(token);
  return pattern.replace(
    POSIX_TOKEN,
    (token: string, negation?: string, members?: string, escaped?: string, min?: string, max?: string) => {
      if (members !== undefined) return `[${negation}${members.replace(/\[:(\w+):\]|[[\]\\]/g, member)}]`;
      if (escaped) return ANCHORS.get(escaped) ?? (/[wWsSbB1-9]/.test(escaped) ? token : literal(escaped));
      if (min !== undefined) return `{${min || 0}${max ?? ''}}`;
      // POSIX has no `(?`, so make it a syntax error rather than a JavaScript special group.
      return token === '(?' ? '(*' : literal(token);
    },
  );
}

/** In a basic expression most operators need a backslash, and `^`, `$` and `*` are literal where they make no sense. */
function basicToExtended(pattern: string): string {
  const tokens = pattern.match(BASIC_TOKEN) ?? [];
  const startsBranch = (at: number): boolean => at === 0 || ['\\(', '\\|'].includes(tokens[at - 1]!);
  const convert = (token: string, at: number): string => {
    const hasNoOperand = startsBranch(at) || (tokens[at - 1] === '^' && startsBranch(at - 1));
    if (/^(\*|\\[+?])$/.test(token) && hasNoOperand) return `\\${token.at(-1)}`;
    if (/^\\[(){}|+?]$/.test(token)) return token.slice(1);
    if (token === '^' && startsBranch(at)) return token;
    if (token === '$' && [undefined, '\\)', '\\|'].includes(tokens[at + 1])) return token;
    return /^[(){}|+?^$]$/.test(token) ? `\\${token}` : token;
  };
  return tokens.map(convert).join('');
}
