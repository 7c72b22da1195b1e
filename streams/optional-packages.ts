import { systemCodeOf, UnsupportedOperation } from './errors.js';

/** Returns the error for an optional peer dependency that failed to load, with the command that installs it. */
export function missingPeerError(feature: string, name: string, cause: unknown): UnsupportedOperation {
  const state = systemCodeOf(cause)?.endsWith('MODULE_NOT_FOUND') ? 'is not installed' : 'does not load';
  return new UnsupportedOperation(`${feature} needs ${name}, which ${state}: run "npm install ${name}"`, { cause });
}

/** Awaits the import of a module that needs the optional package `name`, and explains a failure. */
export function importPeer<T>(feature: string, name: string, loading: Promise<T>): Promise<T> {
  return loading.catch((cause: unknown) => Promise.reject(missingPeerError(feature, name, cause)));
}

/**
 * A `require` for optional packages, which bundlers do not follow. It resolves from the file that holds this code,
 * never from the current folder, which may be an untrusted work tree.
 */
export function peerLoader(): NodeJS.Require {
  return process.getBuiltinModule('node:module').createRequire(import.meta.filename ?? currentFileFromStack());
}

/** A stack trace is the only way to find the current file that works in every bundle format. */
function currentFileFromStack(): string {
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
