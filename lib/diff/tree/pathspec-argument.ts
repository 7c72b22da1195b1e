import { toByteString } from '../../../streams/bytes/byte-string.js';
import { localPaths, normalizePath } from '../../../streams/platform/files.js';
import { BadName } from '../../object/errors.js';

/** What a pathspec is relative to. The default is the top of the tree. */
export interface PathspecOrigin {
  /** The text path from the top of the work tree to the current folder, as `GitLayout` gives it. */
  readonly prefix?: string | undefined;
  /** The top of the work tree. Without it, an absolute path is refused. */
  readonly workTree?: string | undefined;
}

export interface PathspecArgument {
  /** In its long form, such as `exclude` for `:!`. It is unchecked. */
  readonly magic: readonly string[];
  /** From the top of the tree, as a byte string. A trailing slash means that it names only a folder. */
  readonly path: string;
  /** How much of `path` came from the current folder. That part is never a glob, and its case always counts. */
  readonly prefixLength: number;
}

/** Splits off the magic, and resolves the rest against the current folder. */
export function parsePathspecArgument(arg: string, { prefix = '', workTree }: PathspecOrigin): PathspecArgument {
  if (arg === '') throw new BadName(arg, "a path cannot be empty; '.' names the current folder");
  if (/^:\([^)]*$/.test(arg)) throw new BadName(arg, "its pathspec magic has no closing ')'");
  const [marker = '', words, signs = ''] = /^:(?:\(([^)]*)\)|([/!^]*):?)/.exec(arg) ?? [];
  const magic = words?.split(',').filter(Boolean) ?? [...signs].map((sign) => (sign === '/' ? 'top' : 'exclude'));

  const given = arg.slice(marker.length).replaceAll(localPaths.sep, '/');
  if (magic.includes('top')) return { magic, path: toByteString(given), prefixLength: 0 };
  const isAbsolute = localPaths.isAbsolute(given);
  if (isAbsolute && !workTree) throw outside(arg);
  const relative = isAbsolute ? localPaths.relative(workTree!, given).replaceAll(localPaths.sep, '/') : given;
  const [climb = '', rest = ''] = /^((?:\.\.\/)*)(?:\.\/)?(.*)$/s.exec(normalizePath(`./${relative}/`))!.slice(1);
  const folder = normalizePath(`./${isAbsolute ? '' : prefix}${climb}`).replace(/^\.\/$/, '');
  if (folder.startsWith('../') || localPaths.isAbsolute(relative)) throw outside(arg);
  const namesFolder = /(^|\/)\.{0,2}$/.test(given);
  return {
    magic,
    path: toByteString(folder + (namesFolder ? rest : rest.slice(0, -1))),
    prefixLength: Buffer.byteLength(folder),
  };
}

function outside(arg: string): BadName {
  return new BadName(arg, 'it is outside the repository');
}
