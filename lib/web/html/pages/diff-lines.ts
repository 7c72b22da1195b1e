// Marks what differs between a deleted line and the added line that replaces it.
import type { DiffLine } from '../../models/history.js';
import { code, type Html, html } from '../template.js';

const WORD = /[\w\u0080-\uffff]/;

/** The text of each line. Lines are paired only where as many are added as were deleted just before. */
export function markedLines(lines: readonly DiffLine[]): Html[] {
  const marked: Html[] = [];
  const endOfRun = (from: number, type: DiffLine['type']): number => {
    while (lines[from]?.type === type) from++;
    return from;
  };
  for (let start = 0; start < lines.length;) {
    const middle = endOfRun(start, 'deleted');
    const end = endOfRun(middle, 'added');
    for (let at = start; at < middle && end - middle === middle - start; at++) {
      const other = at + middle - start;
      [marked[at], marked[other]] = markPair(lines[at]!.text, lines[other]!.text);
    }
    start = Math.max(end, start + 1);
  }
  // A CR matters only on a line that changed.
  return lines.map(({ type, text }, at) => marked[at] ?? code(type === 'context' ? text.replace(/\r$/, '') : text));
}

/** Marks all between the common start and the common end, widened to whole words and so to whole characters. */
function markPair(before: string, after: string): [Html, Html] {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && before[head] === after[head]) head++;
  while (tail < shorter - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const splitsWord = (text: string, at: number): boolean =>
    WORD.test(text.charAt(at - 1)) && WORD.test(text.charAt(at));
  while (splitsWord(before, head) || splitsWord(after, head)) head--;
  while (splitsWord(before, before.length - tail) || splitsWord(after, after.length - tail)) tail--;

  const isUnrelated = (before.slice(0, head) + before.slice(before.length - tail)).trim().length < 2;
  const mark = (text: string): Html => {
    const end = text.length - tail;
    if (isUnrelated || head === end) return code(text);
    return html`${code(text.slice(0, head))}<mark>${code(text.slice(head, end))}</mark>${code(text.slice(end))}`;
  };
  return [mark(before), mark(after)];
}
