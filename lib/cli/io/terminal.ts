import { STDERR, writeFully } from './descriptors.js';

/** Control characters that a terminal would interpret, or that reorder or break a line. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

function escape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function printable(text: string): string {
  return text.replace(CONTROLS, escape);
}

/** Indented JSON in which strings have all their control characters escaped, not only those that JSON requires. */
export function printableJSON(value: unknown): string {
  return `${JSON.stringify(value, null, 2).split('\n').map(printable).join('\n')}\n`;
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
