import { checkPath } from '../../streams/arguments.js';
import { statIfPresent } from '../../streams/fs/files.js';
import { isFolder, readFileStart, realPath } from '../gitdir/small-files.js';
import { InvalidArgument, UnsupportedOperation } from '../object/errors.js';
import type { OpenStore, OpenStoreOptions } from '../repo/create-options.js';
import type { Repository } from '../repo/repository.js';
import { type OptionalStore, registeredStore, schemeOf, schemes } from '../repo/store-registry.js';

/** `registered` is a URL whose scheme the program has registered. */
export type LocationKind = 'folder' | 'registered' | OptionalStore;

const SQLITE_SIGNATURE = 'SQLite format 3\0';

/**
 * Returns which store a location refers to. Prefix a folder with `./` if its name looks like another kind of location.
 */
export function kindOfLocation(location: string): LocationKind {
  checkPath('a location', location);
  if (/^(s3:\/\/|azure:\/\/|bucket:)/.test(location)) return 'bucket';
  const scheme = schemeOf(location);
  if (scheme) {
    if (schemes.has(scheme)) return 'registered';
    // The error quotes only the scheme: the rest may contain a password.
    const kinds = 'a folder, a .db file, s3://bucket/prefix, azure://container/prefix or bucket:<folder>';
    throw new InvalidArgument(`a location cannot begin with ${scheme}://; it is ${kinds}`);
  }
  if (isFolder(location)) return 'folder';
  return /\.db$/i.test(location) || isSqliteFile(location) ? 'sqlite' : 'folder';
}

/**
 * A database with a WAL file may be in use, so it is not read: closing the file would drop this process's POSIX locks
 * on it.
 */
function isSqliteFile(file: string): boolean {
  const real = realPath('.', file);
  if (real === undefined) return false;
  if (statIfPresent(`${real}-wal`)) return true;
  return readFileStart(real)?.toString('latin1', 0, SQLITE_SIGNATURE.length) === SQLITE_SIGNATURE;
}

export async function openOptionalStore(
  kind: Exclude<LocationKind, 'folder'>,
  location: string,
  options: OpenStoreOptions,
): Promise<Repository> {
  if (kind === 'registered') return schemes.get(schemeOf(location)!)!(location, options);
  return (registeredStore(kind) ?? (await loadStore(kind)))(location, options);
}

/** The import path is computed so that neither the compiler nor a bundler pulls the optional stores into the root. */
async function loadStore(part: OptionalStore): Promise<OpenStore> {
  // In a bundle, the relative path would resolve to a file that is not ours.
  if (!import.meta.filename) {
    throw new UnsupportedOperation(`this bundle leaves out the ${part} store: add "import 'gitdb-ts/${part}'" to it`);
  }
  return ((await import(`../${part}/open.js`)) as { openStore: OpenStore }).openStore;
}
