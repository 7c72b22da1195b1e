// What one file may cost. Lengths are in UTF-16 code units.
import vm from 'node:vm';

export const MAX_TEXT_LENGTH = 512 * 1024;
/** A longer line is data or minified code, which is the slowest to colour and gains the least. */
const MAX_LINE_LENGTH = 5000;
/** highlight.js takes quadratic time over some text. */
export const MAX_MILLISECONDS = 2000;
/** Deep nesting, or a long link that is referred to many times, makes much markup of little text. */
const MAX_MARKUP_LENGTH = 2 * 1024 * 1024;

export function hasLongLine(text: string): boolean {
  return text.split('\n').some((line) => line.length > MAX_LINE_LENGTH);
}

export function checkMarkupLength(length: number): void {
  if (length > MAX_MARKUP_LENGTH) throw new RangeError('the markup is too long');
}

let sandbox: { readonly context: vm.Context; readonly script: vm.Script } | undefined;

/** Runs synchronous work, and throws once it has taken too long. V8 interrupts even a regular expression for this. */
export function withTimeLimit<T>(milliseconds: number, work: () => T): T {
  const { context, script } = (sandbox ??= { context: vm.createContext(), script: new vm.Script('work()') });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: milliseconds }) as T;
  } finally {
    context.work = undefined;
  }
}
