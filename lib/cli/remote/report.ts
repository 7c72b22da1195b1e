import { printable } from '../../../streams/bytes/printable.js';
import type { RefResult } from '../../client/results.js';
import { writeStandardError } from '../io/terminal.js';

const DIGITS = 7;
const SUMMARY_WIDTH = 2 * DIGITS + 3;

/** Prints a line for each ref that changed or was rejected, on standard error as git does. Returns the exit status. */
export function reportRefs(results: readonly RefResult[], isQuiet: boolean | undefined): number {
  const shown = results.filter(({ status }) => (isQuiet ? status === 'rejected' : status !== 'unchanged'));
  writeStandardError(shown.map((result) => `${printable(describe(result))}\n`).join(''));
  return results.some(({ status }) => status === 'rejected') ? 1 : 0;
}

function describe({ name, source, before, after, status, reason }: RefResult): string {
  const range = (dots: string): string => `${before?.slice(0, DIGITS)}${dots}${after?.slice(0, DIGITS)}`;
  const kind = name.startsWith('refs/tags/') ? 'tag' : /^refs\/(heads|remotes)\//.test(name) ? 'branch' : 'ref';
  const [flag, summary, note] = {
    created: ['*', `[new ${kind}]`],
    updated: [' ', range('..')],
    forced: ['+', range('...'), 'forced update'],
    deleted: ['-', '[deleted]'],
    unchanged: ['=', '[up to date]'],
    rejected: ['!', '[rejected]', reason],
  }[status];
  const names = source === undefined ? shorten(name) : `${shorten(source)} -> ${shorten(name)}`;
  return ` ${flag} ${summary!.padEnd(SUMMARY_WIDTH)} ${names}${note ? ` (${note})` : ''}`;
}

function shorten(name: string): string {
  return name.replace(/^refs\/(heads|tags|remotes)\//, '');
}
