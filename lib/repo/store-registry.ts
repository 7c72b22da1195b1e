import type { OpenStore } from './create-options.js';

/** The stores that the root does not load. Each name is also a folder of `lib` and a subpath of the package. */
export type OptionalPart = 'sqlite' | 'bucket';

const stores = new Map<OptionalPart, OpenStore>();

/** An optional part calls this when its subpath is imported, which is how a bundle comes to open its locations. */
export function registerStore(part: OptionalPart, openStore: OpenStore): void {
  stores.set(part, openStore);
}

export function registeredStore(part: OptionalPart): OpenStore | undefined {
  return stores.get(part);
}
