import type { Literals } from './regex/literals.js';

/** Returns the offset of the next literal from `from` on, or -1. */
export type LiteralSearch = (from: number) => number;

/** A longer literal is no more selective, and it makes the worst case slower. */
const MAX_LITERAL_LENGTH = 32;
/** Unicode folds the Kelvin sign and the long s to these. */
const OTHER_CASES = new Map([
  ['k', String.raw`(?:k|\xe2\x84\xaa)`],
  ['s', String.raw`(?:s|\xc5\xbf)`],
]);

/** Looks for the longest literal of each alternative with native code. `undefined` if the pattern has none. */
export function prefilterFor(literals: Literals, ignoresCase: boolean): ((bytes: Buffer) => LiteralSearch) | undefined {
  const longestOf = (texts: readonly string[]): string => texts.reduce((a, b) => (b.length > a.length ? b : a), '');
  const needles = [...new Set(literals.map((texts) => longestOf(texts).slice(0, MAX_LITERAL_LENGTH)))];
  if (needles.includes('')) return undefined;
  if (needles.length === 1 && !ignoresCase) {
    const needle = Buffer.from(needles[0]!, 'latin1');
    return (bytes) => (from) => bytes.indexOf(needle, from);
  }
  const escape = (byte: string): string =>
    (ignoresCase && OTHER_CASES.get(byte)) || `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  // A choice of plain texts cannot backtrack.
  const expression = new RegExp(
    needles.map((text) => text.replace(/./gs, escape)).join('|') || '[]',
    ignoresCase ? 'gi' : 'g',
  );
  return (bytes) => {
    const text = bytes.toString('latin1');
    return (from) => {
      expression.lastIndex = from;
      return expression.exec(text)?.index ?? -1;
    };
  };
}
