import type { Resources } from '../resources.js';

/**
 * The last arena of each database, until the garbage collector frees it. A new one for each of many small packs would
 * force a full collection every time: it counts the whole size, though only the pages that a walk reaches take memory.
 */
const spares = new WeakMap<Resources, WeakRef<Buffer>>();

/** Returns the memory for a `DeltaTreeWalker`'s bases. */
export function takeArena(resources: Resources): Buffer {
  const spare = spares.get(resources)?.deref();
  spares.delete(resources);
  return spare ?? Buffer.allocUnsafeSlow(4 * resources.inMemoryLimit);
}

/** Offers an arena for reuse. Nothing may still refer to its content. */
export function recycleArena(resources: Resources, arena: Buffer): void {
  spares.set(resources, new WeakRef(arena));
}
