import { CorruptObject } from '../../object/errors.js';
import { isRefName } from '../../refs/names.js';
import type { Ref, RefStore } from '../../refs/ref-store.js';

/** The places where git looks for a short name, in its order: what comes before the name, and after it. */
const REF_RULES = [
  ['', ''],
  ['refs/', ''],
  ['refs/tags/', ''],
  ['refs/heads/', ''],
  ['refs/remotes/', ''],
  ['refs/remotes/', '/HEAD'],
] as const;

/** Every ref that a short name could stand for, the one that git takes first. */
export async function* refsNamed(refs: RefStore, shortName: string): AsyncGenerator<Ref, void> {
  for (const [before, after] of REF_RULES) {
    const ref = await readIfRef(refs, before + shortName + after);
    if (ref) yield ref;
  }
}

/** The ref that a name such as `main`, `v1.0` or `origin` stands for. */
export async function findRef(refs: RefStore, shortName: string): Promise<Ref | undefined> {
  for await (const ref of refsNamed(refs, shortName)) return ref;
  return undefined;
}

/**
 * The shortest name that still stands for a ref.
 *
 * @param strict Whether to avoid a name that any other ref shares, even one that git would take second.
 */
export async function shortenRefName(refs: RefStore, name: string, strict: boolean): Promise<string> {
  for (const [before, after] of REF_RULES.slice(1).reverse()) {
    const short =
      name.startsWith(before) && name.endsWith(after) && name.slice(before.length, name.length - after.length);
    if (!short) continue;
    const found: string[] = [];
    for await (const ref of refsNamed(refs, short)) found.push(ref.name);
    if (found[0] === name && (!strict || found.length === 1)) return short;
  }
  return name;
}

async function readIfRef(refs: RefStore, name: string): Promise<Ref | undefined> {
  try {
    return isRefName(name) ? await refs.read(name) : undefined;
  } catch (error) {
    // Not every file with a name in capitals is a ref: there is COMMIT_EDITMSG.
    if (!(error instanceof CorruptObject) || name.includes('/') || name.endsWith('HEAD')) throw error;
    return undefined;
  }
}
