import type { ListRefsOptions, Ref, RefStore } from '../refs/ref-store.js';
import { toBrokenRef } from '../refs/view.js';

/** Returns every ref, and HEAD if it resolves to an id. */
export async function refsAndHead(refs: RefStore, options: Omit<ListRefsOptions, 'peel'>): Promise<Ref[]> {
  const found: Ref[] = [];
  for await (const ref of refs.list('refs/', options)) found.push(ref);
  const head = await refs.read('HEAD').catch((error: unknown) => {
    if (!options.onBroken) throw error;
    options.onBroken('HEAD', toBrokenRef('HEAD', error).error);
  });
  return head ? [...found, head] : found;
}

/**
 * Returns the hex ids that git's gc keeps besides `refsAndHead` and the index: reflog entries of every work tree, other
 * work trees' HEADs and per-worktree refs, and ids saved by a rebase. Read errors go to `onBroken`, or are thrown
 * without it.
 */
export async function reflogIds(
  refs: RefStore,
  signal: AbortSignal | undefined,
  onBroken?: ListRefsOptions['onBroken'],
): Promise<Set<string>> {
  const ids = new Set<string>();
  for await (const found of refs.gcRoots()) {
    signal?.throwIfAborted();
    if (typeof found === 'string') ids.add(found);
    else if (onBroken) onBroken(found.name, found.error);
    else throw found.error;
  }
  return ids;
}
