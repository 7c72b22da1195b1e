// Each file of this folder has a twin in browser/, which the browser build takes in its place. Code that runs in both
// reaches Node only through here.
import { constants } from 'node:buffer';
import { types } from 'node:util';

export { isUtf8 } from 'node:buffer';
export { setImmediate as onNextTurn } from 'node:timers';

export const MAX_BUFFER_LENGTH: number = constants.MAX_LENGTH;

/** These accept values of any realm: see ../realms.ts. */
export const { isDate, isRegExp, isUint8Array } = types;

export function randomBytes(length: number): Buffer {
  return process.getBuiltinModule('node:crypto').randomBytes(length);
}

/** Node warns of a leak at a signal's eleventh listener. */
export function allowManyListeners(signal: AbortSignal): void {
  process.getBuiltinModule('node:events').setMaxListeners(0, signal);
}
