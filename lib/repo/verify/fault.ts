import { BadObject, CorruptObject, IOFailure } from '../../object/errors.js';

/** One thing that is wrong with a repository. Plain data, fit for `JSON.stringify`. */
export interface Fault {
  /** `unreadable` means that the system refused to read something, which may well be sound. */
  readonly kind: 'missing' | 'corrupt' | 'unreadable' | 'ref';
  readonly message: string;
  /** The object that is affected, in hex; absent for a fault of a whole file. */
  readonly hexsha?: string;
  readonly file?: string;
  readonly offset?: number;
  /** The ref that is broken. */
  readonly ref?: string;
}

/** @internal Describes a failure to read an object or a file. Any other error says nothing of the store, and is thrown. */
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
