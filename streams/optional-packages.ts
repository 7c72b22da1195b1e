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

/**
 * A `require` for optional packages, which bundlers do not follow. It looks beside the file that holds this code, and
 * never in the current folder, which may be someone else's work tree.
 */
export function peerLoader(): NodeJS.Require {
  return process.getBuiltinModule('node:module').createRequire(import.meta.filename ?? fileOfBundle());
}

/** The stack is the one way to learn this that works in every format of bundle. */
function fileOfBundle(): string {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is only put back
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.prepareStackTrace = (_, sites) => sites.map((site) => site.getFileName()).find(Boolean);
  Error.stackTraceLimit = 10;
  try {
    return new Error().stack!;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
