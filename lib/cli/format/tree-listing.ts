import { quotePath } from '../../diff/patch/quote-path.js';
import { canonicalMode, formatMode, type TreeEntry } from '../../object/codec/tree.js';
import type { Repository } from '../../repo/repository.js';

/** Git's C-style quoting of a byte string. `core.quotePath` says whether non-ASCII bytes need it. */
export function pathQuoter(repo: Repository): (path: string) => string {
  const quotesNonAscii = repo.layout?.config.getBoolean('core.quotepath') ?? true;
  return (path) => quotePath(path, quotesNonAscii);
}

/** The mode, type and id with which a line of `ls-tree` begins. */
export function describeEntry(entry: TreeEntry): string {
  return `${formatMode(canonicalMode(entry.mode))} ${entry.type} ${entry.hexsha}`;
}
