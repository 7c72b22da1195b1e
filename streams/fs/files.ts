import fs from 'node:fs';
import { IOFailure, isMissingFile } from '../errors.js';

/** Runs a file system call, and reports its failure as an `IOFailure`. */
export function attempt<T>(action: string, file: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new IOFailure(action, file, error);
  }
}

/** As `attempt`, but a missing file gives `undefined`. */
export function ifPresent<T>(action: string, file: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (isMissingFile(error)) return undefined;
    throw new IOFailure(action, file, error);
  }
}

export function readIfPresent(file: string): Buffer | undefined {
  return ifPresent('read', file, () => fs.readFileSync(file));
}

export function statIfPresent(file: string): fs.Stats | undefined {
  return ifPresent('examine', file, () => fs.statSync(file, { throwIfNoEntry: false }));
}

/** The names in a folder; a missing folder has none. */
export function listIfPresent(folder: string): string[] {
  // Asking first is several times cheaper than the exception that a missing folder raises.
  return (statIfPresent(folder) && ifPresent('list', folder, () => fs.readdirSync(folder))) ?? [];
}

/** Sets a file's times to now, and says whether that worked. */
export function touch(file: string): boolean {
  try {
    const now = new Date();
    fs.utimesSync(file, now, now);
    return true;
  } catch {
    return false;
  }
}
