import { isatty } from 'node:tty';
import { printable } from '../../../streams/bytes/printable.js';
import type { Progress } from '../../../streams/progress.js';
import { formatBytes, formatCount } from '../../../streams/units.js';
import { STDERR } from './descriptors.js';
import { writeStandardError } from './terminal.js';

/** Work that ends sooner shows no progress at all. */
const INITIAL_DELAY_MILLISECONDS = 250;
const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 20;
const CLEAR_LINE = '\r\x1b[K';
/** The room that the terminal needs to echo Ctrl-C. */
const MARGIN = 3;

/** The longest form that fits: a line that wraps cannot be erased. */
export function progressLine(progress: Progress, columns: number): string {
  const room = Math.max(columns - MARGIN, 0);
  const whole = printable(describe(progress, true));
  return whole.length <= room ? whole : printable(describe(progress, false)).slice(0, room);
}

function describe({ phase, unit, done, total }: Progress, withBar: boolean): string {
  const format = unit === 'bytes' ? formatBytes : formatCount;
  if (!total) return `${phase}: ${format(done)}`;
  const share = Math.min(done / total, 1);
  const bar = '█'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  return `${phase} ${withBar ? `${bar} ` : ''}${Math.floor(share * 100)}%  ${format(done)} of ${format(total)}`;
}

/** Runs `work` with a progress line on standard error if that is a terminal, and erases the line afterwards. */
export async function withProgress<T>(work: (onProgress?: (progress: Progress) => void) => Promise<T>): Promise<T> {
  if (!isatty(STDERR) || process.env.TERM === 'dumb') return work();
  let nextDraw = Date.now() + INITIAL_DELAY_MILLISECONDS;
  let drawn = false;
  try {
    return await work((progress) => {
      if (Date.now() < nextDraw) return;
      nextDraw = Date.now() + REDRAW_MILLISECONDS;
      drawn = true;
      writeStandardError(CLEAR_LINE + progressLine(progress, process.stderr.columns || Infinity));
    });
  } finally {
    if (drawn) writeStandardError(CLEAR_LINE);
  }
}
