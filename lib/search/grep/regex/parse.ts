// Parses the source of a `RegExp` into a tree. The constructor has accepted it, so there are no syntax errors here.
import { LimitExceeded } from '../../../object/errors.js';
import { CharacterSet } from './characters.js';

export type Expression =
  | { readonly kind: 'character'; readonly set: CharacterSet }
  | { readonly kind: 'sequence' | 'choice'; readonly items: readonly Expression[] }
  | { readonly kind: 'group'; readonly item: Expression; readonly number: number }
  | { readonly kind: 'backreference'; readonly numbers: readonly number[]; readonly flags: string }
  | Repeat
  | Lookaround;

export interface Repeat {
  readonly kind: 'repeat';
  readonly item: Expression;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
  /** The numbers of the groups inside it, from the first up to, and not including, the second. */
  readonly groups: readonly [number, number];
}

/** Anchors and word boundaries are written as these too. */
export interface Lookaround {
  readonly kind: 'lookaround';
  readonly item: Expression;
  readonly isBehind: boolean;
  readonly isNegated: boolean;
}

const MAX_DEPTH = 200;
/** `RegExp` takes about a millisecond to compile each, which cannot be paused. */
const MAX_UNICODE_CLASSES = 100;
const HAS_PROPERTY = /\\p\{/i;

const COMMON_TOKENS = String.raw`\[(?:\\.|[^\]\\])*\]|\(\?(?:<?[=!]|<[^>]+>|[a-z-]*:)|(?:[*+?]|\{\d+(?:,\d*)?\})\??|\\(?:x[\da-fA-F]{2}|c[a-zA-Z]`;
const UNICODE_TOKEN = new RegExp(
  String.raw`${COMMON_TOKENS}|[pPu]\{[^}]*\}|u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|u\w{4}|k<[^>]+>|\d+|.)|.`,
  'gsu',
);
const legacyToken = (hasNames: boolean): RegExp =>
  new RegExp(String.raw`${COMMON_TOKENS}|u[\da-fA-F]{4}${hasNames ? '|k<[^>]+>' : ''}|\d+|[^c])|.`, 'gs');
const OPENS_GROUP = /^\((?:\?<([^=!].*)>)?$/s;
const QUANTIFIER = /^(?:([*+?])|\{(\d+)(,?)(\d*)\})(\??)$/;
const ANCHORS = new Map([
  ['^', '(?<![^])'],
  ['$', '(?![^])'],
  ['\\b', String.raw`(?<=\w)(?!\w)|(?<!\w)(?=\w)`],
  ['\\B', String.raw`(?<=\w)(?=\w)|(?<!\w)(?!\w)`],
]);

/** Expressions that are searched for together share their character sets. */
export type CharacterSets = Map<string, CharacterSet>;

/** @param flags Of these, `i`, `m`, `s` and `u` count. */
export function parseExpression(source: string, flags: string, sets: CharacterSets): Expression {
  const tokenize = (token: RegExp): string[] => source.match(token) ?? [];
  const namesIn = (all: string[]): (string | undefined)[] =>
    all.flatMap((one) => OPENS_GROUP.exec(one)?.slice(1) ?? []);
  let tokens = tokenize(flags.includes('u') ? UNICODE_TOKEN : legacyToken(false));
  const names = namesIn(tokens);
  if (!flags.includes('u') && names.some(Boolean)) tokens = tokenize(legacyToken(true));
  let at = 0;
  let nextGroup = 1;

  function choice(flags: string, depth: number): Expression {
    if (depth > MAX_DEPTH) throw new LimitExceeded(`the pattern has ${depth} levels of groups or more`, MAX_DEPTH);
    const items = [sequence(flags, depth)];
    while (tokens[at++] === '|') items.push(sequence(flags, depth));
    return items.length === 1 ? items[0]! : { kind: 'choice', items };
  }

  function sequence(flags: string, depth: number): Expression {
    const items: Expression[] = [];
    while (at < tokens.length && tokens[at] !== '|' && tokens[at] !== ')') {
      const firstGroup = nextGroup;
      const item = atom(tokens[at++]!, flags, depth);
      const [quantifier, sign, low, comma, high, lazy] = QUANTIFIER.exec(tokens[at] ?? '') ?? [];
      if (quantifier) {
        at++;
        const min = Number(low ?? sign === '+');
        const max = sign === '?' ? 1 : sign || (comma && !high) ? Infinity : Number(high || low);
        items.push({ kind: 'repeat', item, min, max, isLazy: lazy === '?', groups: [firstGroup, nextGroup] });
      } else items.push(item);
    }
    return items.length === 1 ? items[0]! : { kind: 'sequence', items };
  }

  function atom(token: string, flags: string, depth: number): Expression {
    if (token.startsWith('(')) return group(token, flags, depth + 1);
    const anchor = ANCHORS.get(token);
    if (anchor) {
      const inLines = flags.includes('m') ? anchor.replace('[^]', String.raw`[^\n\r\u2028\u2029]`) : anchor;
      return parseExpression(inLines, flags, sets);
    }
    if (token.startsWith('\\k<')) {
      const numbers = names.flatMap((name, index) => (name === token.slice(3, -1) ? index + 1 : []));
      return { kind: 'backreference', numbers, flags };
    }
    if (!/^\\\d/.test(token)) return character(token === '\\' ? '\\\\' : token, flags);
    const number = Number(token.slice(1));
    if (token[1] !== '0' && number <= names.length) return { kind: 'backreference', numbers: [number], flags };
    // With no such group, it is an octal escape, and any further digits are plain.
    const [escape] = /^\\(?:[0-3][0-7]{0,2}|[4-7][0-7]?|.)/.exec(token)!;
    tokens.splice(at, 0, ...token.slice(escape.length));
    return character(escape, flags);
  }

  function group(token: string, flags: string, depth: number): Expression {
    if (OPENS_GROUP.test(token)) return { kind: 'group', number: nextGroup++, item: choice(flags, depth) };
    if (!token.endsWith(':')) {
      return {
        kind: 'lookaround',
        item: choice(flags, depth),
        isBehind: token[2] === '<',
        isNegated: token.endsWith('!'),
      };
    }
    const [added = '', removed = ''] = token.slice(2, -1).split('-');
    return choice([...new Set(flags + added)].filter((flag) => !removed.includes(flag)).join(''), depth);
  }

  function character(token: string, flags: string): Expression {
    const key = `${flags}/${token}`;
    if (!sets.has(key)) {
      const count = HAS_PROPERTY.test(token)
        ? [...sets.keys()].filter((other) => HAS_PROPERTY.test(other)).length + 1
        : 0;
      if (count > MAX_UNICODE_CLASSES)
        throw new LimitExceeded(`the pattern has ${count} different Unicode classes or more`, MAX_UNICODE_CLASSES);
      sets.set(key, new CharacterSet(token, flags.replace(/[^isu]/g, ''), plainCodeOf(token)));
    }
    return { kind: 'character', set: sets.get(key)! };
  }

  return choice(flags, 0);
}

function plainCodeOf(token: string): number | undefined {
  const [, hex, plain] = /^(?:\\[xu]\{?([\da-fA-F]+)\}?|(?:\\(?=\W)|(?![.\\]))(.))$/su.exec(token) ?? [];
  return hex ? parseInt(hex, 16) : plain?.codePointAt(0);
}
