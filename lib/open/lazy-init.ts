// Loads its code when it is first called, so that importing the package stays cheap.
import type { InitOptions } from '../repo/create-options.js';
import type { Repository } from '../repo/repository.js';

/** Creates an empty bare repository at any location, and opens it. An existing repository is opened unchanged. */
export async function initRepository(location: string, options: InitOptions = {}): Promise<Repository> {
  return (await import('./init.js')).initRepository(location, options);
}
