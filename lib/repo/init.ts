import type { DatabaseOptions } from '../db/options.js';
import { BadName, InvalidArgument, NotARepository } from '../object/errors.js';
import { isObjectFormat, type ObjectFormat } from '../object/id.js';
import { Resources } from '../pack/resources.js';
import { checkRefName } from '../refs/names.js';
import { kindOfLocation, type NewRepository, openOptionalStore } from './location.js';
import { openRepository, type Repository } from './repository.js';

export interface InitOptions extends DatabaseOptions {
  /** Default `sha1`. If it is given, a repository that is there already must have this format. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** The branch that HEAD names. Default `main`. */
  readonly initialBranch?: string | undefined;
}

/** Makes an empty bare repository at any location, and opens it. One that is there already is opened unchanged. */
export async function initRepository(location: string, options: InitOptions = {}): Promise<Repository> {
  return (await openOrCreate(location, options)).repository;
}

/** @internal */
export async function openOrCreate(
  location: string,
  options: InitOptions,
): Promise<{ repository: Repository; created: boolean }> {
  const create = describeNew(options);
  const kind = kindOfLocation(location);
  let repository: Repository;
  let created = false;
  if (kind === 'folder') {
    created = await (await import('./init-folder.js')).initFolder(location, create);
    // GIT_DIR and its kin would lead to another repository than the one that was named.
    repository = await openRepository(location, { ...options, env: withoutPlaces(options.env) });
  } else {
    repository = await openRepository(location, options).catch((error: unknown) => {
      if (!(error instanceof NotARepository)) throw error;
      created = true;
      return openOptionalStore(kind, location, { ...options, create });
    });
  }
  return { repository: await withFormat(repository, location, options.objectFormat), created };
}

/** @internal Closes and refuses a repository that has another format than the one that was asked for. */
export async function withFormat<R extends Repository>(
  repository: R,
  location: string,
  wanted: ObjectFormat | undefined,
): Promise<R> {
  const { objectFormat } = repository.objects;
  if (wanted === undefined || wanted === objectFormat) return repository;
  await repository.close();
  throw new InvalidArgument(`${location} is a ${objectFormat} repository, and cannot become ${wanted}`);
}

/** @internal Checks every option before anything is made. */
export function describeNew(options: InitOptions): NewRepository {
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

/** @internal The environment without the variables that say where a repository, or a part of it, is. */
export function withoutPlaces(env: DatabaseOptions['env']): DatabaseOptions['env'] {
  const places =
    /^GIT_(DIR|COMMON_DIR|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|REFERENCE_BACKEND)$/;
  return env && Object.fromEntries(Object.entries(env).filter(([name]) => !places.test(name)));
}
