import { toByteString } from '../../streams/bytes/byte-string.js';
import { parsePathspecArgument, type PathspecOrigin } from '../diff/tree/pathspec-argument.js';
import type { TreeEntry } from '../object/codec/tree.js';
import { UnsupportedOperation } from '../object/errors.js';

/**
 * The pathspecs of `ls-tree`. They are literal: `src` names that entry, `src/` what is in it. All paths that the
 * methods take and return are byte strings.
 */
export class LsTreePathspec {
  readonly #prefix: string;
  readonly #patterns: readonly string[];

  constructor(args: readonly string[], origin: PathspecOrigin) {
    this.#prefix = toByteString(origin.prefix ?? '');
    this.#patterns = args.length > 0 ? args.map((arg) => literalPathOf(arg, origin)) : [this.#prefix];
  }

  /** Whether the entry matches, is inside a folder that matches, or is a parent folder of a pathspec. */
  includes(entryPath: string, type: TreeEntry['type']): boolean {
    const covers = (pattern: string): boolean => {
      if (pattern === entryPath || (type !== 'blob' && pattern === `${entryPath}/`)) return true;
      return entryPath.startsWith(pattern === '' || pattern.endsWith('/') ? pattern : `${pattern}/`);
    };
    return this.#patterns.some(covers) || (type === 'tree' && this.matchesInside(entryPath));
  }

  /** Whether a pathspec names something inside the folder. */
  matchesInside(folder: string): boolean {
    return this.#patterns.some((pattern) => pattern.startsWith(`${folder}/`));
  }

  /** Returns the path relative to the current folder. */
  relative(entryPath: string): string {
    if (!this.#prefix) return entryPath;
    const here = this.#prefix.split('/').slice(0, -1);
    const there = entryPath.split('/');
    let shared = 0;
    while (shared < here.length && here[shared] === there[shared]) shared++;
    return '../'.repeat(here.length - shared) + there.slice(shared).join('/') || './';
  }
}

/** Of git's pathspec magic, `ls-tree` supports `top` and `literal`. */
function literalPathOf(arg: string, origin: PathspecOrigin): string {
  const { magic, path } = parsePathspecArgument(arg, origin);
  const refused = magic.find((word) => word !== 'top' && word !== 'literal');
  if (refused) throw new UnsupportedOperation(`'${arg}': ls-tree does not take the pathspec magic '${refused}'`);
  return path;
}
