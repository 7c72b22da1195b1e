import { CorruptObject } from '../../object/errors.js';
import { isRefName } from '../../refs/names.js';
import type { Ref, RefStore } from '../../refs/ref-store.js';

/** Git's `ref_rev_parse_rules`: the prefix and suffix to try around a short name, in order of precedence. */
const REF_RULES = [
  ['', ''],
  ['refs/', ''],
  ['refs/tags/', ''],
  ['refs/heads/', ''],
  ['refs/remotes/', ''],
  ['refs/remotes/', '/HEAD'],
] as const;

/** The full names that a short name may stand for, in git's order of precedence. */
export function fullNamesOf(shortName: string): string[] {
  return REF_RULES.map(([prefix, suffix]) => prefix + shortName + suffix);
}

/** Yields every ref that a short name matches, in git's order of precedence. */
export async function* refsNamed(refs: RefStore, shortName: string): AsyncGenerator<Ref, void> {
  for (const name of fullNamesOf(shortName)) {
    const ref = await readIfRef(refs, name);
    if (ref) yield ref;
  }
}

/** Returns the ref that a short name such as `main`, `v1.0` or `origin` resolves to. */
export async function findRef(refs: RefStore, shortName: string): Promise<Ref | undefined> {
  for await (const ref of refsNamed(refs, shortName)) return ref;
  return undefined;
}

/**
 * Returns the shortest name that still resolves to the ref.
 *
 * @param strict Whether to avoid a name that any other ref matches, even one of lower precedence.
 */
export async function shortenRefName(refs: RefStore, name: string, strict: boolean): Promise<string> {
  for (const [prefix, suffix] of REF_RULES.slice(1).reverse()) {
    const short =
      name.startsWith(prefix) && name.endsWith(suffix) && name.slice(prefix.length, name.length - suffix.length);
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
    // Not every file with an upper-case name is a ref: COMMIT_EDITMSG, for example.
    if (!(error instanceof CorruptObject) || name.includes('/') || name.endsWith('HEAD')) throw error;
    return undefined;
  }
}
