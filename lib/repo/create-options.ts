import type { DatabaseOptions } from '../db/options.js';
import { BadName, InvalidArgument } from '../object/errors.js';
import { isObjectFormat, type ObjectFormat } from '../object/id.js';
import { Resources } from '../pack/resources.js';
import { checkRefName } from '../refs/names.js';
import { publicLocation } from './public-location.js';
import type { Repository } from './repository.js';

export interface NewRepository {
  readonly objectFormat: ObjectFormat;
  /** The validated full name of the branch that HEAD points to, such as `refs/heads/main`. */
  readonly head: string;
}

export interface OpenStoreOptions extends DatabaseOptions {
  /** Creates an empty repository if there is none. An existing one, even if created concurrently, is opened. */
  readonly create?: NewRepository | undefined;
}

/**
 * The `openStore` export of an optional store's `open.ts`. It receives the location as the user wrote it, and throws
 * `NotARepository` if nothing is there and `create` is not given.
 */
export type OpenStore = (location: string, options: OpenStoreOptions) => Promise<Repository>;

export interface InitOptions extends DatabaseOptions {
  /** Default `sha1`. If given, an existing repository must have this format. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** The branch that HEAD points to. Default `main`. */
  readonly initialBranch?: string | undefined;
  /** Only for a repository in a folder. Default `files`. If given, an existing repository must have this format. */
  readonly refFormat?: 'files' | 'reftable' | undefined;
}

/** @internal Returns the repository, or closes it and throws if its object format is not the requested one. */
export async function requireObjectFormat<R extends Repository>(
  repository: R,
  location: string,
  wanted: ObjectFormat | undefined,
): Promise<R> {
  const { objectFormat } = repository.objects;
  if (wanted === undefined || wanted === objectFormat) return repository;
  await repository.close();
  throw new InvalidArgument(`${publicLocation(location)} is a ${objectFormat} repository, and cannot become ${wanted}`);
}

/** @internal Validates every option, before anything is created, and fills in the defaults. */
export function parseInitOptions(options: InitOptions): NewRepository {
  const { objectFormat = 'sha1', initialBranch = 'main' } = options;
  if (!isObjectFormat(objectFormat)) {
    throw new InvalidArgument(`the object format is 'sha1' or 'sha256', not '${String(objectFormat)}'`);
  }
  if (typeof initialBranch !== 'string') throw new InvalidArgument('initialBranch must be a string');
  if (initialBranch === 'HEAD') throw new BadName(initialBranch, 'no branch can have this name');
  const head = `refs/heads/${initialBranch}`;
  checkRefName(head);
  new Resources(options);
  return { objectFormat, head };
}
