import fs from 'node:fs';
import path from 'node:path';
import { toByteString } from '../../streams/bytes/byte-string.js';
import { wrapIOError } from '../../streams/fs/files.js';
import type { TreeEntry } from '../object/codec/tree.js';
import { BadName, UnsupportedOperation } from '../object/errors.js';

/**
 * The pathspecs of `ls-tree`. They are literal: `src` names that entry, `src/` what is in it. All paths that the
 * methods take and return are byte strings.
 */
export class Pathspec {
  readonly #prefix: string;
  readonly #patterns: readonly string[];

  /**
   * @param prefix The path from the top of the work tree to `location`, as `GitLayout` gives it.
   * @param atTop `--full-tree`: whether to act as if `location` were the top.
   */
  constructor(args: readonly string[], location: string, prefix: string | undefined, fullTree: boolean) {
    const here = fullTree ? '' : (prefix ?? '');
    const workTree =
      prefix !== undefined && args.some((arg) => path.isAbsolute(arg)) ? workTreeRoot(location, prefix) : undefined;
    this.#prefix = toByteString(here);
    this.#patterns = (args.length > 0 ? args.map((arg) => normalizePathspec(arg, here, workTree)) : [here]).map(
      toByteString,
    );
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

function workTreeRoot(location: string, prefix: string): string {
  return path.resolve(
    wrapIOError('examine', location, () => fs.realpathSync(location)),
    prefix.replace(/[^/]+/g, '..'),
  );
}

/**
 * Turns an argument into a path from the top of the tree. Of git's pathspec magic, `ls-tree` supports `top` and
 * `literal`.
 */
function normalizePathspec(arg: string, prefix: string, workTree: string | undefined): string {
  if (arg === '') throw new BadName(arg, "a path cannot be empty; '.' names the current folder");
  const [magic = '', words, signs] = /^:(?:\(([^)]*)\)|([/!^]*):?)/.exec(arg) ?? [];
  const magicWords =
    words?.split(',').filter(Boolean) ?? [...(signs ?? '')].map((sign) => (sign === '/' ? 'top' : 'exclude'));
  const refused = magicWords.find((word) => word !== 'top' && word !== 'literal');
  if (refused) throw new UnsupportedOperation(`'${arg}': ls-tree does not take the pathspec magic '${refused}'`);

  const given = arg.slice(magic.length).replaceAll(path.sep, '/');
  if (magicWords.includes('top')) return given;
  const joined =
    path.isAbsolute(given) && workTree ? path.relative(workTree, given).replaceAll(path.sep, '/') : prefix + given;
  const normal = path.posix.normalize(joined).replace(/\/$/, '');
  if (path.isAbsolute(joined) || /^\.\.(\/|$)/.test(normal)) throw new BadName(arg, 'it is outside the repository');
  if (normal === '.') return '';
  return /(^|\/)\.{0,2}$/.test(given) ? `${normal}/` : normal;
}
