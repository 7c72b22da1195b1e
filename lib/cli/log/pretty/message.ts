// The parts of a commit message, as byte strings.
import { isUtf8 } from 'node:buffer';
import { trimEnd } from '../../../history/walk/commit-text.js';
import { displayWidth } from '../../format/display-width.js';

const TAB_WIDTH = 8;

/** The first paragraph, joined into one line, and all that follows it. */
export function splitMessage(message: string): { subject: string; body: string } {
  let subject = '';
  let isSubjectOver = false;
  let start = 0;
  for (let end; start < message.length; start = end) {
    end = message.indexOf('\n', start) + 1 || message.length;
    const line = trimEnd(message.slice(start, end));
    if (line === '') isSubjectOver = subject !== '';
    else if (isSubjectOver) break;
    else subject += subject === '' ? line : ` ${line}`;
  }
  return { subject, body: message.slice(start) };
}

/** The first line, made fit for a file name. */
export function sanitizeSubject(message: string): string {
  const line = message.split('\n').find((text) => trimEnd(text) !== '') ?? '';
  const words = line.replace(/\.+/g, '.').match(/[\w.]+/g) ?? [];
  const name = words.join('-');
  let end = name.length;
  while (end > 0 && '.-'.includes(name[end - 1]!)) end--;
  return name.slice(0, end);
}

export interface IndentStyle {
  readonly isSubjectOnly: boolean;
  readonly expandsTabs: boolean;
  /** Colours the matches of `--grep`. */
  readonly highlight: ((text: string) => string) | undefined;
}

/** Indents each line by four spaces, and drops the blank lines at both ends. */
export function indentMessage(message: string, { isSubjectOnly, expandsTabs, highlight }: IndentStyle): string {
  const hasTabs = expandsTabs && message.includes('\t');
  let text = '';
  let blankLines = 0;
  for (let start = 0, end; start < message.length; start = end) {
    end = message.indexOf('\n', start) + 1 || message.length;
    const line = trimEnd(message.slice(start, end));
    if (line === '') {
      if (text !== '') blankLines++;
      continue;
    }
    if (blankLines > 0 && isSubjectOnly) break;
    for (; blankLines > 0; blankLines--) text += '    \n';
    text += `    ${hasTabs ? expandTabs(line, highlight) : highlight ? highlight(line) : line}\n`;
  }
  return text;
}

/** As in git, it gives up at text whose width is unknown: a control character, or bytes that are not UTF-8. */
function expandTabs(line: string, highlight = (text: string): string => text): string {
  let expanded = '';
  let start = 0;
  for (let tab; (tab = line.indexOf('\t', start)) >= 0; start = tab + 1) {
    const piece = line.slice(start, tab);
    if (
      /[^ -~]/.test(piece) &&
      (/[^ -~\x80-\xff]|\xc2[\x80-\x9f]/.test(piece) || !isUtf8(Buffer.from(piece, 'latin1')))
    )
      break;
    expanded += highlight(piece) + ' '.repeat(TAB_WIDTH - (displayWidth(piece) % TAB_WIDTH));
  }
  return expanded + highlight(line.slice(start));
}
