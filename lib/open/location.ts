import { statIfPresent } from '../../streams/fs/files.js';
import type { DatabaseOptions } from '../db/options.js';
import { isFolder, readStart, realPath } from '../gitdir/small-files.js';
import { InvalidArgument, UnsupportedOperation } from '../object/errors.js';
import type { ObjectFormat } from '../object/id.js';
import { checkPath } from '../pack/resources.js';
import type { Repository } from '../repo/repository.js';

/** `sqlite` and `bucket` are also the folders of the optional parts that serve them. */
export type LocationKind = 'folder' | 'sqlite' | 'bucket';

export interface NewRepository {
  readonly objectFormat: ObjectFormat;
  /** The full name of the branch that HEAD names, already checked: `refs/heads/main`. */
  readonly head: string;
}

export interface OpenStoreOptions extends DatabaseOptions {
  /** Makes an empty repository if there is none. One that is there, or that another process has just made, is opened. */
  readonly create?: NewRepository | undefined;
}

/**
 * What `open.ts` of an optional part exports as `openStore`. It gets the location as the user wrote it, and throws
 * `NotARepository` if nothing is there and `create` is not given.
 */
export type OpenStore = (location: string, options: OpenStoreOptions) => Promise<Repository>;

const SQLITE_SIGNATURE = 'SQLite format 3\0';

/** A folder whose name looks like something else is written with `./` before it. */
export function kindOfLocation(location: string): LocationKind {
  checkPath('a location', location);
  if (/^(s3:\/\/|azure:\/\/|bucket:)/.test(location)) return 'bucket';
  // Only the scheme is repeated: the rest may hold a password.
  const scheme = /^[a-z][a-z\d+.-]+:\/\//i.exec(location)?.[0];
  if (scheme) {
    const kinds = 'a folder, a .db file, s3://bucket/prefix, azure://container/prefix or bucket:<folder>';
    throw new InvalidArgument(`a location cannot begin with ${scheme}; it is ${kinds}`);
  }
  if (isFolder(location)) return 'folder';
  return /\.db$/i.test(location) || isDatabase(location) ? 'sqlite' : 'folder';
}

/** A database in use has a log beside it, and is not read: closing the file would drop this process's locks on it. */
function isDatabase(file: string): boolean {
  const real = realPath('.', file);
  if (real === undefined) return false;
  if (statIfPresent(`${real}-wal`)) return true;
  return readStart(real)?.toString('latin1', 0, SQLITE_SIGNATURE.length) === SQLITE_SIGNATURE;
}

type OptionalPart = Exclude<LocationKind, 'folder'>;

const stores = new Map<OptionalPart, OpenStore>();

/** An optional part calls this when its subpath is imported, which is how a bundle comes to open its locations. */
export function registerStore(part: OptionalPart, openStore: OpenStore): void {
  stores.set(part, openStore);
}

export async function openOptionalStore(
  part: OptionalPart,
  location: string,
  options: OpenStoreOptions,
): Promise<Repository> {
  return (stores.get(part) ?? (await loadStore(part)))(location, options);
}

/** The name is computed so that neither the compiler nor a bundler draws the optional parts into the root. */
async function loadStore(part: OptionalPart): Promise<OpenStore> {
  // Beside a bundle, a file of that name would not be ours.
  if (!import.meta.filename) {
    throw new UnsupportedOperation(`this bundle leaves out the ${part} store: add "import 'gitdb-ts/${part}'" to it`);
  }
  return ((await import(`../${part}/open.js`)) as { openStore: OpenStore }).openStore;
}
