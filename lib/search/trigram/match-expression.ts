// Builds the FTS5 query that narrows a search. It holds only terms and operators, so nothing typed becomes syntax.
import { compilePosix } from '../../repo/revisions/posix-pattern.js';
import type { ObjectKind } from './file-format.js';
import { ANY_TEXT, BINARY, FOLDS_TO_ASCII, termsOf } from './terms.js';

/** More would exclude few more objects, and each takes a look-up. */
const MAX_CONDITIONS = 24;
/** No character beyond this one has a case. */
const LAST_CASED = 0x1e943;

export interface Narrowing {
  readonly kind: ObjectKind;
  /** A match contains every text of at least one of these lists. */
  readonly alternatives: readonly (readonly Buffer[])[];
  readonly ignoreCase: boolean;
  readonly includesBinary: boolean;
}

/** Returns `undefined` if no object can be ruled out. */
export function matchExpression({ kind, alternatives, ignoreCase, includesBinary }: Narrowing): string | undefined {
  const termsIn = (bytes: Buffer): string[] => termsOf(bytes, kind === 'blob');
  const inAnyCase = (text: string): string[] => [
    ...text.split(/\P{ASCII}+/u).flatMap((ascii) => termsIn(Buffer.from(ascii))),
    ...conditionsBeyondAscii(text),
  ];
  const clauses = [ANY_TEXT, ...(includesBinary ? [BINARY] : []), ...(ignoreCase ? [FOLDS_TO_ASCII] : [])];
  for (const literals of alternatives) {
    const conditions = literals.flatMap((literal) => (ignoreCase ? inAnyCase(literal.toString()) : termsIn(literal)));
    if (conditions.length === 0) return undefined;
    clauses.push(`(${spread([...new Set(conditions)]).join(' AND ')})`);
  }
  return clauses.join(' OR ');
}

function spread<T>(items: readonly T[]): readonly T[] {
  if (items.length <= MAX_CONDITIONS) return items;
  const step = (items.length - 1) / (MAX_CONDITIONS - 1);
  return Array.from({ length: MAX_CONDITIONS }, (_, at) => items[Math.round(at * step)]!);
}

/**
 * The index folds only ASCII, so that it does not depend on a version of Unicode. Any three characters that have one
 * beyond it are therefore sought in all their spellings.
 */
function conditionsBeyondAscii(text: string): string[] {
  const characters = [...text];
  const starts = Array.from({ length: Math.max(characters.length - 2, 1) }, (_, start) => start);
  return spread(starts).flatMap((start) => {
    const window = characters.slice(start, start + 3);
    // The replacement character also stands for any bytes that are not UTF-8.
    if (window.every(isAscii) || window.includes('\ufffd')) return [];
    const spellings = window.map(casesOf).reduce((heads, cases) => heads.flatMap((head) => cases.map((c) => head + c)));
    const conditions = new Set(spellings.map((spelling) => termsOf(Buffer.from(spelling), false).join(' AND ')));
    return conditions.has('') ? [] : `(${[...conditions].map((condition) => `(${condition})`).join(' OR ')})`;
  });
}

const isAscii = (character: string): boolean => character < '\x80';

let casedCharacters: string | undefined;

/** The characters that a `RegExp` with the flags `iu` takes for this one. For ASCII, the index has seen to that. */
function casesOf(character: string): string[] {
  if (isAscii(character)) return [character];
  casedCharacters ??= listCasedCharacters();
  const others = casedCharacters.match(new RegExp(compilePosix(character, 'fixed')!, 'giu')) ?? [];
  return [...new Set([character, ...others])];
}

function listCasedCharacters(): string {
  let cased = '';
  for (let first = 0; first <= LAST_CASED; first += 1024) {
    const block = String.fromCodePoint(...Array.from({ length: 1024 }, (_, at) => first + at));
    cased += block.replace(/[^\p{Cased}\p{Changes_When_Casemapped}]+/gu, '');
  }
  return cased;
}
