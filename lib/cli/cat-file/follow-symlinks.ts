import { canonicalMode, GITLINK_MODE, SYMLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { BadName, BadObject } from '../../object/errors.js';
import { type ObjectReader, readTree } from '../../object/read-parsed.js';
import { refNameToKey } from '../../refs/names.js';
import type { Resolved } from '../../repo/revisions/resolve.js';

/** As many as git and Linux follow. */
const MAX_LINKS = 40;
/** Far longer than any system allows for a symlink target. */
const MAX_TARGET_BYTES = 64 * 1024;

/** A path that `--follow-symlinks` cannot resolve to an object in the tree. */
export class UnresolvedLink extends BadName {
  /** The status that `cat-file` prints. */
  readonly kind: 'symlink' | 'dangling' | 'loop' | 'notdir';
  /** Printed after the status, as a byte string: the path outside the tree, or else the revision. */
  readonly detail: string;

  constructor(revision: string, kind: UnresolvedLink['kind'], detail = refNameToKey(revision)) {
    super(revision, kind);
    this.kind = kind;
    this.detail = detail;
  }
}

/** Resolves a path in a tree, following symlinks as a file system would. */
export async function followSymlinks(db: ObjectReader, tree: string, path: string, text: string): Promise<Resolved> {
  const folders = [tree];
  /** A stack of the remaining path components, as byte strings. */
  let pending = refNameToKey(path).split('/').reverse();
  let links = 0;
  // Git reports the mode of the last entry that it looked at, even where `..` then leads elsewhere.
  let mode: number | undefined;
  const notFound = (): BadName =>
    links > 0 ? new UnresolvedLink(text, 'dangling') : new BadName(text, 'no such path');

  for (let name; (name = pending.pop()) !== undefined;) {
    if (name === '') continue;
    if (name === '..') {
      if (folders.length === 1) throw new UnresolvedLink(text, 'symlink', [name, ...pending.reverse()].join('/'));
      folders.pop();
      continue;
    }
    const bytes = Buffer.from(name, 'latin1');
    const entry = (await readTree(db, folders.at(-1)!)).find(({ rawName }) => rawName.equals(bytes));
    mode = entry && canonicalMode(entry.mode);
    if (!entry || mode === GITLINK_MODE) throw notFound();
    if (mode === TREE_MODE) {
      folders.push(entry.hexsha);
    } else if (mode === SYMLINK_MODE) {
      if (++links > MAX_LINKS) throw new UnresolvedLink(text, 'loop');
      const target = await readTarget(db, entry.hexsha);
      if (target === undefined) throw notFound();
      if (target.startsWith('/')) throw new UnresolvedLink(text, 'symlink', target);
      pending = pending.concat(target.split('/').reverse());
    } else {
      if (pending.length > 0) throw new UnresolvedLink(text, 'notdir');
      return { hexsha: entry.hexsha, mode };
    }
  }
  return { hexsha: folders.at(-1)!, mode };
}

async function readTarget(db: ObjectReader, id: string): Promise<string | undefined> {
  try {
    return (await db.info(id)).size > MAX_TARGET_BYTES ? undefined : (await db.read(id)).data.toString('latin1');
  } catch (error) {
    if (error instanceof BadObject) return undefined;
    throw error;
  }
}
