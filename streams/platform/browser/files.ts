// A browser has no files that can be read synchronously. None is ever found, and none can be made.
import { IOFailure, UnsupportedOperation } from '../../errors.js';

const NO_FOLDER = 'a browser';

function refuse(what: string): never {
  throw new UnsupportedOperation(`${what} needs Node's file system, which a browser does not have`);
}

export class FilePool {
  readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  close(): void {}
}

export class PooledFile {
  constructor(path: string) {
    refuse(`opening ${path}`);
  }
}

/** Streams and tables do without a temporary file that cannot be made, as they do on a read-only disk. */
export class TempFile {
  constructor() {
    throw tempFileFailure('raise the option memory instead');
  }
}

export const tempFileFailure = (cause: unknown): IOFailure =>
  new IOFailure('use a temporary file in', NO_FOLDER, cause);
export const isTempFileFailure = (error: unknown): boolean => error instanceof IOFailure && error.file === NO_FOLDER;
export const loadMapper = (): never => refuse('the option mmap');
export const isPlainFile = (): boolean => false;
export const readIfPresent = (): undefined => undefined;
export const statIfPresent = (): undefined => undefined;

const refuseLocalPath = (): never => refuse('a local path');

export const localPaths = {
  sep: '/' as const,
  isAbsolute: (path: string) => path.startsWith('/'),
  join: refuseLocalPath,
  relative: refuseLocalPath,
  resolve: refuseLocalPath,
};

export function normalizePath(text: string): string {
  const root = text.startsWith('/') ? '/' : '';
  const names: string[] = [];
  for (const name of text.split('/')) {
    if (name === '..' && (root || (names.at(-1) ?? '..') !== '..')) names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  if (root && names.length === 0) return root;
  return root + (names.join('/') || '.') + (text.endsWith('/') ? '/' : '');
}
