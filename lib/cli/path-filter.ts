import fs from 'node:fs';
import path from 'node:path';
import { toByteString } from '../../streams/bytes/byte-string.js';
import { attempt } from '../../streams/fs/files.js';
import type { TreeEntry } from '../object/codec/tree.js';
import { BadName, UnsupportedOperation } from '../object/errors.js';

/**
 * The path arguments of `ls-tree`. They are literal: `src` names that entry, `src/` what is in it.
 * All paths that the methods take and return are byte strings.
 */
export class PathFilter {
  readonly #prefix: string;
  readonly #wanted: readonly string[];

  /**
   * @param prefix The way from the top of the work tree to `location`, as `GitLayout` gives it.
   * @param atTop Whether to act as if `location` were the top.
   */
  constructor(args: readonly string[], location: string, prefix: string | undefined, atTop: boolean) {
    const here = atTop ? '' : (prefix ?? '');
    const workTree =
      prefix !== undefined && args.some((arg) => path.isAbsolute(arg)) ? topOf(location, prefix) : undefined;
    this.#prefix = toByteString(here);
    this.#wanted = (args.length > 0 ? args.map((arg) => fromTop(arg, here, workTree)) : [here]).map(toByteString);
  }

  /** Whether the entry is wanted, lies in a folder that is, or leads to something that is. */
  includes(entryPath: string, type: TreeEntry['type']): boolean {
    const covers = (wanted: string): boolean => {
      if (wanted === entryPath || (type !== 'blob' && wanted === `${entryPath}/`)) return true;
      return entryPath.startsWith(wanted === '' || wanted.endsWith('/') ? wanted : `${wanted}/`);
    };
    return this.#wanted.some(covers) || (type === 'tree' && this.reachesInto(entryPath));
  }

  /** Whether an argument names something inside the folder. */
  reachesInto(folder: string): boolean {
    return this.#wanted.some((wanted) => wanted.startsWith(`${folder}/`));
  }

  /** The path as seen from the current folder. */
  relative(entryPath: string): string {
    if (!this.#prefix) return entryPath;
    const here = this.#prefix.split('/').slice(0, -1);
    const there = entryPath.split('/');
    let shared = 0;
    while (shared < here.length && here[shared] === there[shared]) shared++;
    return '../'.repeat(here.length - shared) + there.slice(shared).join('/') || './';
  }
}

function topOf(location: string, prefix: string): string {
  return path.resolve(
    attempt('examine', location, () => fs.realpathSync(location)),
    prefix.replace(/[^/]+/g, '..'),
  );
}

/** Turns an argument into a path from the top of the tree. Of git's pathspec magic, `ls-tree` has `top` and `literal`. */
function fromTop(arg: string, prefix: string, workTree: string | undefined): string {
  if (arg === '') throw new BadName(arg, "a path cannot be empty; '.' names the current folder");
  const [magic = '', words, signs] = /^:(?:\(([^)]*)\)|([/!^]*):?)/.exec(arg) ?? [];
  const asked =
    words?.split(',').filter(Boolean) ?? [...(signs ?? '')].map((sign) => (sign === '/' ? 'top' : 'exclude'));
  const refused = asked.find((word) => word !== 'top' && word !== 'literal');
  if (refused) throw new UnsupportedOperation(`'${arg}': ls-tree does not take the pathspec magic '${refused}'`);

  const given = arg.slice(magic.length).replaceAll(path.sep, '/');
  if (asked.includes('top')) return given;
  const joined =
    path.isAbsolute(given) && workTree ? path.relative(workTree, given).replaceAll(path.sep, '/') : prefix + given;
  const normal = path.posix.normalize(joined).replace(/\/$/, '');
  if (path.isAbsolute(joined) || /^\.\.(\/|$)/.test(normal)) throw new BadName(arg, 'it is outside the repository');
  if (normal === '.') return '';
  return /(^|\/)\.{0,2}$/.test(given) ? `${normal}/` : normal;
}
