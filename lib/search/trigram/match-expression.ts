// Builds the FTS5 query that narrows a search. It holds only hex words and operators, so nothing typed becomes syntax.
import { compilePosix } from '../../repo/revisions/posix-pattern.js';
import { wordsOf } from './trigram-set.js';

/** The only word of an object whose trigrams are not known. It is a candidate for every query. */
export const ANY_TEXT = 'any';
/** The only word of a binary file. */
export const BINARY = 'binary';

/** More would exclude few more objects, and each takes a look-up. */
const MAX_TERMS = 16;
/** No character beyond this one has a case. */
const LAST_CASED = 0x1e943;

export interface Narrowing {
  /** A match contains every text of at least one of these lists. */
  readonly alternatives: readonly (readonly Buffer[])[];
  readonly ignoreCase: boolean;
  readonly includesBinary: boolean;
}

/** Returns `undefined` if no object can be ruled out. */
export function matchExpression({ alternatives, ignoreCase, includesBinary }: Narrowing): string | undefined {
  const clauses: string[] = [];
  for (const literals of alternatives) {
    const terms = literals.flatMap((literal) =>
      ignoreCase ? termsInAnyCase(literal.toString()) : wordsOf(literal),
    );
    if (terms.length === 0) return undefined;
    clauses.push(`(${spread([...new Set(terms)]).join(' AND ')})`);
  }
  return [...clauses, ANY_TEXT, ...(includesBinary ? [BINARY] : [])].join(' OR ');
}

function spread<T>(items: readonly T[]): readonly T[] {
  if (items.length <= MAX_TERMS) return items;
  return Array.from({ length: MAX_TERMS }, (_, at) => items[Math.round((at * (items.length - 1)) / (MAX_TERMS - 1))]!);
}

/**
 * The index folds only ASCII, so that it does not depend on a version of Unicode. Each three characters of the text are
 * therefore sought in all their spellings. Even `k` and `s` have one outside ASCII.
 */
function termsInAnyCase(text: string): string[] {
  const characters = [...text];
  const starts = Array.from({ length: Math.max(characters.length - 2, 1) }, (_, start) => start);
  return spread(starts).flatMap((start) => {
    const window = characters.slice(start, start + 3);
    // The replacement character also stands for any bytes that are not UTF-8.
    if (window.includes('\ufffd')) return [];
    const spellings = window.reduce((heads, next) => heads.flatMap((head) => casesOf(next).map((c) => head + c)), ['']);
    const terms = new Set(spellings.map((spelling) => wordsOf(Buffer.from(spelling)).join(' AND ')));
    return terms.has('') ? [] : `(${[...terms].map((term) => `(${term})`).join(' OR ')})`;
  });
}

let casedCharacters: string | undefined;

/** Every character that a `RegExp` with the flags `iu` takes for this one, but for ASCII's capitals. */
function casesOf(character: string): string[] {
  if (character < '\x80') {
    const lower = character.toLowerCase();
    return lower === 'k' ? [lower, '\u212a'] : lower === 's' ? [lower, '\u017f'] : [lower];
  }
  casedCharacters ??= listCasedCharacters();
  return [character, ...(casedCharacters.match(new RegExp(compilePosix(character, 'fixed')!, 'giu')) ?? [])];
}

function listCasedCharacters(): string {
  let cased = '';
  for (let first = 0; first <= LAST_CASED; first += 1024) {
    const block = String.fromCodePoint(...Array.from({ length: 1024 }, (_, at) => first + at));
    cased += block.replace(/[^\p{Cased}\p{Changes_When_Casemapped}]+/gu, '');
  }
  return cased;
}
