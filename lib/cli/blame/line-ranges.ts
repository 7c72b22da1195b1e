import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { LineRange } from '../../history/blame/blame-file.js';
import { InvalidArgument } from '../../object/errors.js';
import { compilePosix } from '../../repo/revisions/posix-pattern.js';
import { unsupported, UsageError } from '../arguments.js';

const PATTERN = String.raw`/(?:\\.|[^/\\])*/`;
const RANGE = new RegExp(String.raw`^(?:(\d+)|(\^?)(${PATTERN})?)(?:,(?:([+-]?\d+)|(${PATTERN}))?)?$`, 's');

/** Resolves the values of `-L` against a file's lines. A search for a start begins after the range before it. */
export function parseLineRanges(values: readonly string[], lines: readonly string[]): LineRange[] {
  let anchor = 1;
  return values.map((value) => {
    if (/^\^?:/.test(value)) throw unsupported('-L :<function>', 'use -L /<pattern>/,/<pattern>/');
    const match = RANGE.exec(value);
    if (!match) throw new UsageError(`-L takes a range such as 10,20 or 10,+5 or /<pattern>/,+5, not '${value}'`);
    const [, startNumber, fromTop, startPattern, endNumber, endPattern] = match;
    if (Number(startNumber) === 0 || Number(endNumber) === 0)
      throw new InvalidArgument(`-L ${value}: lines count from 1`);

    let first = startNumber
      ? Number(startNumber)
      : startPattern
        ? search(startPattern, lines, fromTop ? 1 : anchor)
        : undefined;
    let last = endPattern
      ? search(endPattern, lines, (first ?? 0) + 1)
      : endNumber
        ? endOf(endNumber, first ?? 0)
        : undefined;
    if (first !== undefined && last !== undefined && last < first) [first, last] = [last, first];
    anchor = Math.min(last ?? Infinity, lines.length) + 1;
    return { first, last };
  });
}

/** `+n` and `-n` are numbers of lines that begin or end with `start`. */
function endOf(text: string, start: number): number | undefined {
  const number = Number(text);
  if (text.startsWith('+')) return start + number - 1 || undefined;
  return number < 0 ? Math.max(start + number + 1, 1) : number;
}

/** Returns the number of the first line from `from` on that matches. */
function search(delimited: string, lines: readonly string[], from: number): number {
  const pattern = compilePosix(delimited.slice(1, -1), 'basic');
  if (!pattern) throw new UsageError(`-L: the pattern ${delimited} is malformed, or not supported`);
  const index = lines.findIndex((line, at) => at >= from - 1 && pattern.test(fromByteString(line)));
  if (index < 0) throw new InvalidArgument(`-L: no line from ${from} on matches ${delimited}`);
  return index + 1;
}
