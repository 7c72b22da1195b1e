// Translates the POSIX regular expressions that git uses, with GNU's extensions, to `RegExp`.

export type PatternSyntax = 'basic' | 'extended' | 'fixed';

const ALNUM = '\\p{Alphabetic}\\p{Nd}';
/** The C library does not count the no-break spaces. */
const BLANK = ' \\t\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u205f\\u3000';
const SPACE = `${BLANK}\\n-\\r\\u2028\\u2029`;
const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: ALNUM,
    alpha: '\\p{Alphabetic}',
    blank: BLANK,
    cntrl: '\\p{Cc}',
    digit: '\\d',
    graph: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}\\xa0',
    lower: '\\p{Lowercase}',
    print: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}\\p{Zs}',
    punct: '\\p{P}\\p{S}',
    space: SPACE,
    upper: '\\p{Uppercase}',
    xdigit: '\\da-fA-F',
  }),
);
const WORD = `[${ALNUM}_]`;
const WORD_START = `(?<!${WORD})(?=${WORD})`;
const WORD_END = `(?<=${WORD})(?!${WORD})`;
/** GNU's escapes, and their JavaScript equivalents. Its own `\w` and `\b` know only ASCII. */
const ANCHORS = new Map(
  Object.entries({
    '\\<': WORD_START,
    '\\>': WORD_END,
    '\\b': `(?:${WORD_START}|${WORD_END})`,
    '\\B': `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
    '\\`': '^',
    "\\'": '$',
    '^': '^',
    $: '$',
  }),
);
const CLASSES = new Map(
  Object.entries({ '\\w': WORD, '\\W': `[^${ALNUM}_]`, '\\s': `[${SPACE}]`, '\\S': `[^${SPACE}]`, '.': '[^\\0]' }),
);
const MEMBER = /\[:\w+:\]|\[=.=\]|\[\..\.\]|./gsu;
/** A bracket that is never closed takes the rest of the pattern, so that no part is scanned twice. */
const TOKEN = /\[\^?\]?(?:\[:\w+:\]|\[=.=\]|\[\..\.\]|[^\]])*\]?|\\.|./gsu;
const IS_CLOSED = /^\[(?:\^|(?!\^)).+\]$/su;
/** POSIX's RE_DUP_MAX, as the C library has it. */
const MAX_COUNT = 32_767;

const literal = (character: string): string =>
  /\w/.test(character) ? character : `\\u{${character.codePointAt(0)!.toString(16)}}`;

/** Returns `undefined` if the pattern is malformed. */
export function compilePosix(pattern: string, syntax: PatternSyntax, ignoreCase = false): RegExp | undefined {
  const translated = translatePosix(pattern, syntax, ignoreCase);
  return translated && new RegExp(translated.source, translated.flags);
}

/** Like `compilePosix`, without the cost of the `RegExp`. */
export function translatePosix(
  pattern: string,
  syntax: PatternSyntax,
  ignoreCase = false,
): Pick<RegExp, 'source' | 'flags'> | undefined {
  const flags = ignoreCase ? 'isu' : 'su';
  if (syntax === 'fixed') return { source: pattern.replace(/\W/gu, literal), flags };
  try {
    const tokens = pattern.match(TOKEN) ?? [];
    const source = translateExtended(syntax === 'basic' ? basicToExtended(tokens) : tokens);
    // This checks the groups and the ranges. Each Unicode property would take it a tenth of a millisecond.
    new RegExp(source.replace(/\\p\{[A-Z]\w*\}/g, '\\d'), 'u');
    return { source, flags };
  } catch {
    return undefined;
  }
}

function translateExtended(tokens: readonly string[]): string {
  const parts: string[] = [];
  const openGroups: number[] = [];
  /** Where in `parts` the thing that can be repeated begins; -1 if there is none. */
  let operand = -1;
  let isRepeated = false;
  for (let at = 0; at < tokens.length; at++) {
    let token = tokens[at]!;
    if (token === '{') token = toInterval(tokens.slice(at, (at = Math.max(tokens.indexOf('}', at), at)) + 1).join(''));
    const isQuantifier = /^[*+?{]/.test(token);
    if (isQuantifier) {
      if (operand < 0) throw new SyntaxError('nothing to repeat');
      // To JavaScript, `a+?` would be lazy, and `a**` an error.
      if (isRepeated) parts[operand] = `(?:${parts[operand]}`;
      parts.push(isRepeated ? `)${token}` : token);
    } else if (token === ')' && openGroups.length > 0) {
      operand = openGroups.pop()!;
      parts.push(token);
    } else if (token === '(' || token === '|' || ANCHORS.has(token)) {
      if (token === '(') openGroups.push(parts.length);
      parts.push(ANCHORS.get(token) ?? token);
      operand = -1;
    } else operand = parts.push(CLASSES.get(token) ?? translateAtom(token)) - 1;
    isRepeated = isQuantifier;
  }
  return parts.join('');
}

function toInterval(text: string): string {
  const [, min, comma, max] = /^\{(?=[\d,])(\d*)(,?)(\d*)\}$/.exec(text) ?? [];
  if (min === undefined || Math.max(Number(min), Number(max)) > MAX_COUNT) throw new SyntaxError('a bad interval');
  return `{${min || 0}${comma}${max}}`;
}

function translateAtom(token: string): string {
  // The group keeps a digit that follows out of the number.
  if (/^\\[1-9]/.test(token)) return `(?:${token})`;
  if (token === '\\' || (token.startsWith('[') && !IS_CLOSED.test(token))) throw new SyntaxError('unfinished');
  if (!token.startsWith('[')) return literal(token.replace(/^\\/, ''));
  const negation = token[1] === '^' ? '^' : '';
  const member = (text: string): string => {
    if (text.startsWith('[:')) return POSIX_CLASSES.get(text.slice(2, -2)) ?? '\\p{unknown}';
    return text === '-' ? text : literal(text.length > 2 ? text.slice(2, -2) : text);
  };
  return `[${negation}${token.slice(1 + negation.length, -1).replace(MEMBER, member)}]`;
}

/** In a basic expression most operators need a backslash, and `^`, `$` and `*` are literal where they make no sense. */
function basicToExtended(tokens: readonly string[]): string[] {
  const startsBranch = (at: number): boolean => at === 0 || ['\\(', '\\|'].includes(tokens[at - 1]!);
  const followsAnchor = (at: number): boolean =>
    tokens[at - 1] === '^' ? startsBranch(at - 1) : tokens[at - 1] !== '$' && ANCHORS.has(tokens[at - 1]!);
  let depth = 0;
  return tokens.map((token, at) => {
    if (/^(\*|\\[+?])$/.test(token) && (startsBranch(at) || followsAnchor(at))) return `\\${token.at(-1)}`;
    if ((depth += Number(token === '\\(') - Number(token === '\\)')) < 0) throw new SyntaxError('no group to close');
    if (/^\\[(){}|+?]$/.test(token)) return token.slice(1);
    if (token === '^' && startsBranch(at)) return token;
    if (token === '$' && [undefined, '\\)', '\\|'].includes(tokens[at + 1])) return token;
    return /^[(){}|+?^$]$/.test(token) ? `\\${token}` : token;
  });
}
