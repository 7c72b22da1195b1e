import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { AlreadyClosed, BadObject, InvalidArgument, LimitExceeded, ODBError } from '../../object/errors.js';
import type { SearchOptions } from './options.js';

const MAX_REMEMBERED = 10_000;

/** Whether an error concerns one object, so that the search can go on without it. */
export function isFault(error: unknown): error is ODBError {
  // A pattern that is too slow for one line would be so for the next thousand.
  const isTooSlow = error instanceof LimitExceeded && error.option === 'maxSteps';
  return error instanceof ODBError && !(error instanceof AlreadyClosed) && !isTooSlow;
}

/** Sees to it that the caller hears of whatever was not searched. */
export class Faults {
  readonly #onFault: SearchOptions['onFault'];
  readonly #reported = new Set<string>();
  #first: ODBError | undefined;
  /** While unreachable objects are searched: what they refer to may have been pruned. */
  ignoresMissing = false;

  constructor({ onFault }: SearchOptions) {
    if (onFault !== undefined && typeof onFault !== 'function') throw new InvalidArgument('onFault must be a function');
    this.#onFault = onFault;
  }

  /** Throws any other kind of error. The path is a byte string. */
  report(error: unknown, hexsha: string | undefined, path?: string): void {
    if (!isFault(error)) throw error;
    if (this.ignoresMissing && error instanceof BadObject) return;
    // A walk over history meets the same damage in one commit after another.
    const key = `${hexsha} ${path}`;
    if (hexsha && this.#reported.has(key)) return;
    if (this.#reported.size === MAX_REMEMBERED) this.#reported.clear();
    this.#reported.add(key);
    if (this.#onFault) this.#onFault({ hexsha, path: path ? fromByteString(path) : undefined, error });
    else this.#first ??= error;
  }

  /** To be called after the last match. */
  throwUnreported(): void {
    if (this.#first) throw this.#first;
  }
}
