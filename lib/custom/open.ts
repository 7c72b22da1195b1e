import type { DatabaseOptions } from '../db/options.js';
import type { ObjectFormat } from '../object/id.js';
import { parseInitOptions, requireObjectFormat } from '../repo/create-options.js';
import { backendFailure } from '../repo/public-location.js';
import type { Repository } from '../repo/repository.js';
import { refuseAmbiguousUrl, registerScheme } from '../repo/schemes.js';
import type { Store } from './store.js';

/** What messages call a store that has no URL. */
const UNNAMED = 'the store';

export interface CustomStoreOptions extends DatabaseOptions {
  /** Creates an empty repository if there is none. Default false. */
  readonly create?: boolean | undefined;
  /** For a new repository. Default `sha1`. If given with `create`, an existing one must have this format. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** For a new repository: the branch that HEAD points to. Default `main`. */
  readonly initialBranch?: string | undefined;
}

/** Opens the repository in a store of your own. Closing the repository closes the store. */
export async function openStore(store: Store, options: CustomStoreOptions = {}): Promise<Repository> {
  const repository = await open(store, UNNAMED, options, () =>
    options.create ? parseInitOptions(options) : undefined,
  );
  return options.create ? requireObjectFormat(repository, UNNAMED, options.objectFormat) : repository;
}

/**
 * Lets every function that takes a location take `<scheme>://…`. `connect` gets the whole URL, each time that a
 * repository is opened, and returns a new connection.
 */
export function registerStoreScheme(scheme: string, connect: (url: string) => Store | Promise<Store>): void {
  registerScheme(scheme, connect, async (url, options) => {
    refuseAmbiguousUrl(url);
    let store: Store;
    try {
      store = await connect(url);
    } catch (error) {
      throw backendFailure('connect to', url, error);
    }
    return open(store, url, options, () => options.create);
  });
}

/** The adapter loads on first use, so a program that only registers a scheme starts no slower. */
const open: typeof import('./repository.js').repositoryOn = async (...parameters) =>
  (await import('./repository.js')).repositoryOn(...parameters);
