import type { Literals } from './regex/literals.js';

/** Returns the offset of the next literal from `from` on, or -1. */
export type LiteralSearch = (from: number) => number;

/** A longer literal is no more selective, and it makes the worst case slower. */
const MAX_LITERAL_LENGTH = 32;
/** Node finds up to this many bytes by looking for the first with `memchr`, which is quickest if that one is rare. */
const MAX_PROBE_LENGTH = 7;
const MIN_PROBE_LENGTH = 3;
const MAX_FALSE_PROBES = 16;
/** The common bytes of source code, the most common last. Only speed depends on them. */
const COMMON_BYTES = ',-b.\tgpfh_mudlcoasnrite ';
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
  if (needles.length === 1 && !ignoresCase) return searchForOne(needles[0]!);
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

/** Looks for the part that begins with the rarest byte, which takes half the time of looking for the whole. */
function searchForOne(text: string): (bytes: Buffer) => LiteralSearch {
  let skip = 0;
  for (let at = 1; at + MIN_PROBE_LENGTH <= text.length; at++) {
    if (COMMON_BYTES.indexOf(text[at]!) < COMMON_BYTES.indexOf(text[skip]!)) skip = at;
  }
  const needle = Buffer.from(text, 'latin1');
  const probe = needle.subarray(skip, skip + MAX_PROBE_LENGTH);
  return (bytes) => (from) => {
    for (let misses = 0; misses < MAX_FALSE_PROBES; misses++) {
      const start = bytes.indexOf(probe, from + skip) - skip;
      if (start < 0) return -1;
      let length = 0;
      while (length < needle.length && bytes[start + length] === needle[length]) length++;
      if (length === needle.length) return start;
      from = start + 1;
    }
    return bytes.indexOf(needle, from);
  };
}
