import { printable } from '../../../streams/bytes/printable.js';
import type { Environment } from '../../gitdir/environment.js';
import { STDERR, STDOUT, writeFully } from './descriptors.js';

/** Indented JSON in which strings have all their control characters escaped, not only those that JSON requires. */
export function printableJSON(value: unknown): string {
  return `${JSON.stringify(value, null, 2).split('\n').map(printable).join('\n')}\n`;
}

/** `COLUMNS`, or the width of the terminal on standard output, or 80. */
export function terminalWidth(env: Environment): number {
  const columns = parseInt(env.COLUMNS ?? '', 10);
  if (columns > 0) return columns;
  return (process.getBuiltinModule('node:tty').isatty(STDOUT) && process.stdout.columns) || 80;
}

export function writeStandardError(text: string): void {
  try {
    writeFully(STDERR, Buffer.from(text));
  } catch {
    // There is nowhere left to report this.
  }
}

/** Prints one line on standard error. */
export function printError(message: string): void {
  writeStandardError(`gitdb: ${printable(message)}\n`);
}
