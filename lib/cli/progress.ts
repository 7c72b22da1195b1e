import { isatty } from 'node:tty';
import type { Progress } from '../../streams/progress.js';
import { STDERR } from './descriptors.js';
import { printable, writeStandardError } from './terminal.js';
import { formatBytes, formatCount } from './units.js';

/** Work that ends sooner shows no progress at all. */
const QUIET_MILLISECONDS = 250;
const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 20;
const CLEAR_LINE = '\r\x1b[K';

function describe({ phase, unit, done, total }: Progress): string {
  const format = unit === 'bytes' ? formatBytes : formatCount;
  if (!total) return `${phase}: ${format(done)}`;
  const share = Math.min(done / total, 1);
  const bar = '█'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  return `${phase} ${bar} ${Math.floor(share * 100)}%  ${format(done)} of ${format(total)}`;
}

/** Runs `work` with a progress line on standard error if that is a terminal, and erases the line afterwards. */
export async function withProgress<T>(work: (onProgress?: (progress: Progress) => void) => Promise<T>): Promise<T> {
  if (!isatty(STDERR) || process.env.TERM === 'dumb') return work();
  let nextDraw = Date.now() + QUIET_MILLISECONDS;
  let drawn = false;
  try {
    return await work((progress) => {
      if (Date.now() < nextDraw) return;
      nextDraw = Date.now() + REDRAW_MILLISECONDS;
      drawn = true;
      writeStandardError(CLEAR_LINE + printable(describe(progress)));
    });
  } finally {
    if (drawn) writeStandardError(CLEAR_LINE);
  }
}
