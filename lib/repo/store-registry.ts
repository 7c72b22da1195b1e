import type { OpenStore } from './create-options.js';

/**
 * The stores that the root entry point does not load. Each name is also a folder of `lib` and a subpath of the package.
 */
export type OptionalStore = 'sqlite' | 'bucket';

const stores = new Map<OptionalStore, OpenStore>();

/**
 * Called by an optional store when its subpath is imported. This is how bundled code can open that store's locations.
 */
export function registerStore(part: OptionalStore, openStore: OpenStore): void {
  stores.set(part, openStore);
}

export function registeredStore(part: OptionalStore): OpenStore | undefined {
  return stores.get(part);
}

/** By lower-case name, the URL schemes that the program has registered: see schemes.ts. */
export const schemes = new Map<string, OpenStore>();

/** Returns a URL's scheme in lower case: `postgres` for `Postgres://…`. */
export function schemeOf(location: string): string | undefined {
  return /^([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1]?.toLowerCase();
}
