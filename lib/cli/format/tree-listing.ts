import { canonicalMode, type TreeEntry } from '../../object/codec/tree.js';
import type { Repository } from '../../repo/repository.js';

const NAMED_ESCAPES = new Map([...'\x07\b\t\n\v\f\r"\\'].map((character, at) => [character, 'abtnvfr"\\'[at]]));

function escape(character: string): string {
  return `\\${NAMED_ESCAPES.get(character) ?? character.charCodeAt(0).toString(8).padStart(3, '0')}`;
}

/** Git's C-style quoting of a byte string. `core.quotePath` says whether non-ASCII bytes need it. */
export function pathQuoter(repo: Repository): (path: string) => string {
  const special =
    repo.layout?.config.getBoolean('core.quotepath') === false ? /[^ -~\x80-\xff]|["\\]/g : /[^ -~]|["\\]/g;
  return (path) => {
    const escaped = path.replace(special, escape);
    return escaped === path ? path : `"${escaped}"`;
  };
}

export function formatMode(mode: number): string {
  return mode.toString(8).padStart(6, '0');
}

/** The mode, type and id with which a line of `ls-tree` begins. */
export function describeEntry(entry: TreeEntry): string {
  return `${formatMode(canonicalMode(entry.mode))} ${entry.type} ${entry.hexsha}`;
}
