import type { ListRefsOptions, Ref, RefStore } from '../refs/ref-store.js';
import { brokenBy } from '../refs/view.js';

/** Every ref, and HEAD if it leads to an id. */
export async function refsAndHead(refs: RefStore, options: Omit<ListRefsOptions, 'peel'>): Promise<Ref[]> {
  const found: Ref[] = [];
  for await (const ref of refs.list('refs/', options)) found.push(ref);
  const head = await refs.read('HEAD').catch((error: unknown) => {
    if (!options.onBroken) throw error;
    options.onBroken('HEAD', brokenBy('HEAD', error).error);
  });
  return head ? [...found, head] : found;
}

/**
 * The ids, in hex, that git's gc keeps besides `refsAndHead` and the index: those in any reflog of any work tree, the
 * other work trees' HEADs and private refs, and what a rebase has put aside. Whatever cannot be read goes to
 * `onBroken`, or else is thrown.
 */
export async function reflogIds(
  refs: RefStore,
  signal: AbortSignal | undefined,
  onBroken?: ListRefsOptions['onBroken'],
): Promise<Set<string>> {
  const ids = new Set<string>();
  for await (const found of refs.retainedIds()) {
    signal?.throwIfAborted();
    if (typeof found === 'string') ids.add(found);
    else if (onBroken) onBroken(found.name, found.error);
    else throw found.error;
  }
  return ids;
}
