import { systemCodeOf, UnsupportedOperation } from './errors.js';

/** Says which optional package to install. */
export function missingPeer(need: string, name: string, cause: unknown): UnsupportedOperation {
  const state = systemCodeOf(cause)?.endsWith('MODULE_NOT_FOUND') ? 'is not installed' : 'does not load';
  return new UnsupportedOperation(`${need} needs ${name}, which ${state}: run "npm install ${name}"`, { cause });
}

/** Waits for a module that imports the optional package `name`. */
export function importPeer<T>(need: string, name: string, loading: Promise<T>): Promise<T> {
  return loading.catch((cause: unknown) => Promise.reject(missingPeer(need, name, cause)));
}
