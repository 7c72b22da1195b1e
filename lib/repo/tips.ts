import type { ODBError } from '../object/errors.js';
import type { ListRefsOptions, Ref, RefStore } from '../refs/ref-store.js';
import { isBrokenRefError } from '../refs/transaction.js';

/** Every ref, and HEAD if it leads to an id. */
export async function refsAndHead(refs: RefStore, options: Omit<ListRefsOptions, 'peel'>): Promise<Ref[]> {
  const found: Ref[] = [];
  for await (const ref of refs.list('refs/', options)) found.push(ref);
  const head = await refs.read('HEAD').catch((error: ODBError) => {
    if (!options.onBroken || !isBrokenRefError(error)) throw error;
    options.onBroken('HEAD', error);
  });
  return head ? [...found, head] : found;
}

/** The ids that any reflog mentions, in hex. */
export async function reflogIds(refs: RefStore, signal: AbortSignal | undefined): Promise<Set<string>> {
  const ids = new Set<string>();
  for await (const name of refs.reflogNames()) {
    for await (const { before, after } of refs.reflog(name)) {
      signal?.throwIfAborted();
      for (const id of [before, after]) if (id) ids.add(id);
    }
  }
  return ids;
}
