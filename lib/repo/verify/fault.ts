import { BadObject, CorruptObject, IOFailure } from '../../object/errors.js';

/** One problem that `verify` found. Plain data, suitable for `JSON.stringify`. */
export interface Fault {
  /** `unreadable` means that the data could not be read, as after an I/O error. It may well be intact. */
  readonly kind: 'missing' | 'corrupt' | 'unreadable' | 'ref';
  readonly message: string;
  /** The hex id of the affected object; absent if the fault concerns a whole file. */
  readonly hexsha?: string;
  readonly file?: string;
  readonly offset?: number;
  /** The ref that is broken. */
  readonly ref?: string;
}

/**
 * @internal Converts an error from reading an object or file to a fault. Rethrows errors that are not about the store.
 */
export function faultOf(error: unknown, hexsha?: string): Fault {
  if (error instanceof BadObject) return { kind: 'missing', message: error.message, hexsha: hexsha ?? error.id };
  if (!(error instanceof CorruptObject || error instanceof IOFailure)) throw error;
  const { file } = error;
  const message = hexsha && !error.message.includes(hexsha) ? `object ${hexsha}: ${error.message}` : error.message;
  const common = { message, ...(hexsha && { hexsha }), file };
  return error instanceof IOFailure
    ? { kind: 'unreadable', ...common }
    : { kind: 'corrupt', ...common, offset: error.offset };
}
