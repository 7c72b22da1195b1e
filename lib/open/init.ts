import type { DatabaseOptions } from '../db/options.js';
import { InvalidArgument, NotARepository } from '../object/errors.js';
import { isRefFormat, parseRefStorage } from '../refs/ref-storage.js';
import { type InitOptions, parseInitOptions, requireObjectFormat } from '../repo/create-options.js';
import type { Repository } from '../repo/repository.js';
import { kindOfLocation, openOptionalStore } from './location.js';
import { openRepository } from './open.js';

/** Creates an empty bare repository at any location, and opens it. An existing repository is opened unchanged. */
export async function initRepository(location: string, options: InitOptions = {}): Promise<Repository> {
  return (await openOrCreate(location, options)).repository;
}

/** @internal */
export async function openOrCreate(
  location: string,
  options: InitOptions,
): Promise<{ repository: Repository; created: boolean }> {
  const create = parseInitOptions(options);
  const kind = kindOfLocation(location);
  let repository: Repository;
  let created = false;
  if (kind === 'folder') {
    const refBackend = options.env?.GIT_REFERENCE_BACKEND;
    created = await (await import('../folder/init.js')).initFolder(location, create, refStorageOf(options));
    // GIT_DIR and related variables would open a different repository from the one at `location`.
    const env = options.env && { ...withoutLocationVariables(options.env), GIT_REFERENCE_BACKEND: refBackend };
    repository = await openRepository(location, { ...options, env });
    const { format } = parseRefStorage(refBackend ?? repository.layout!.refStorage);
    if (options.refFormat !== undefined && options.refFormat !== format) {
      await repository.close();
      throw new InvalidArgument(`${location} has the ref format ${format}, and cannot change to ${options.refFormat}`);
    }
  } else {
    if (options.refFormat !== undefined) {
      throw new InvalidArgument('only a repository in a folder has a choice of ref format');
    }
    repository = await openRepository(location, options).catch((error: unknown) => {
      if (!(error instanceof NotARepository)) throw error;
      created = true;
      return openOptionalStore(kind, location, { ...options, create });
    });
  }
  return { repository: await requireObjectFormat(repository, location, options.objectFormat), created };
}

/** Returns `extensions.refStorage` for a new repository. As in git, GIT_REFERENCE_BACKEND may include a folder. */
function refStorageOf({ refFormat, env }: InitOptions): string {
  if (refFormat !== undefined && !isRefFormat(refFormat)) {
    throw new InvalidArgument(`the ref format is 'files' or 'reftable', not '${String(refFormat)}'`);
  }
  const refStorage = env?.GIT_REFERENCE_BACKEND ?? refFormat ?? 'files';
  const { format } = parseRefStorage(refStorage);
  if (isRefFormat(format) && format === (refFormat ?? format)) return refStorage;
  throw new InvalidArgument(
    `GIT_REFERENCE_BACKEND sets the ref format '${format}', not ${refFormat ?? 'files or reftable'}`,
  );
}

/**
 * @internal Returns the environment without the variables that locate a repository or a part of it, such as GIT_DIR.
 */
export function withoutLocationVariables(env: DatabaseOptions['env']): DatabaseOptions['env'] {
  const locationVariables =
    /^GIT_(DIR|COMMON_DIR|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|REFERENCE_BACKEND)$/;
  return env && Object.fromEntries(Object.entries(env).filter(([name]) => !locationVariables.test(name)));
}
