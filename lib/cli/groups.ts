import { WINDOW } from '../db/bulk/read-many.js';

/** Cuts a long run of ids into arrays. The batch methods read ahead within an array, but not in an async iterable. */
export async function* inGroups<T>(items: AsyncIterable<T>): AsyncGenerator<T[]> {
  let group: T[] = [];
  for await (const item of items) {
    if (group.push(item) < WINDOW) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}
