import path from 'node:path';
import { isFolder, realPath } from '../../gitdir/small-files.js';
import { UnsupportedOperation } from '../../object/errors.js';
import { publicLocation } from '../../repo/public-location.js';
import type { Repository } from '../../repo/repository.js';
import type { CommandContext } from '../command.js';

export type PathFormat = 'absolute' | 'relative' | undefined;

/** The repository paths that `rev-parse` prints, formatted as git does. */
export class RepositoryPaths {
  readonly isBare: boolean;
  readonly isInsideGitDir: boolean;
  /** From the top of the work tree to the current folder; `undefined` outside one. */
  readonly prefix: string | undefined;
  /** The current folder, against which relative paths are resolved. */
  readonly here: string;
  readonly #workTree: string | undefined;
  readonly #gitDir: string;
  readonly #commonDir: string;
  /** What `--git-dir` prints without `--path-format`. */
  readonly #defaultGitDir: string;
  readonly #isUrl: boolean;

  constructor({ layout }: Repository, { location, env }: CommandContext) {
    const real = realPath('.', location);
    this.#isUrl = real === undefined;
    const here = (this.here = real === undefined ? process.cwd() : isFolder(real) ? real : path.dirname(real));
    // A database or a bucket is its own git folder.
    const gitDir = (this.#gitDir = layout?.gitDir ?? real ?? publicLocation(location));
    this.#commonDir = layout?.commonDir ?? gitDir;

    const isMain = gitDir === this.#commonDir;
    const bare = isMain ? layout?.config.getBoolean('core.bare') : undefined;
    const configured = isMain && !bare ? layout?.config.getString('core.worktree') : undefined;
    const resolve = (base: string, folder: string): string => realPath(base, folder) ?? path.resolve(base, folder);
    if (layout && env.GIT_WORK_TREE) this.#workTree = resolve(here, env.GIT_WORK_TREE);
    else if (configured) this.#workTree = resolve(gitDir, configured);
    else if (layout?.prefix !== undefined) this.#workTree = path.resolve(here, layout.prefix.replace(/[^/]+/g, '..'));

    this.prefix = this.#workTree === undefined ? undefined : prefixIn(this.#workTree, here);
    this.isBare = this.#workTree === undefined && bare !== false;
    this.isInsideGitDir = prefixIn(gitDir, here) !== undefined;
    const spellings = this.prefix || !layout || real !== here ? [] : [env.GIT_DIR ?? '.git', '.'];
    this.#defaultGitDir = spellings.find((name) => realPath(here, name) === gitDir) ?? gitDir;
  }

  gitDir(format: PathFormat): string {
    return format ? this.#format(this.#gitDir, format) : toPosixPath(this.#defaultGitDir);
  }

  commonDir(format: PathFormat): string {
    if (format || this.#commonDir !== this.#gitDir) return this.#format(this.#commonDir, format);
    const isAbove = this.prefix && this.#gitDir === path.join(this.#workTree!, '.git');
    return this.gitDir(isAbove ? 'relative' : undefined);
  }

  topLevel(format: PathFormat): string {
    if (this.#workTree === undefined) throw new UnsupportedOperation('--show-toplevel needs a work tree');
    return this.#format(this.#workTree, format);
  }

  /** For `--show-cdup`: the path to the top of the work tree; `undefined` if there is none. */
  cdup(): string | undefined {
    return this.prefix?.replace(/[^/]+/g, '..') ?? (this.#workTree && toPosixPath(this.#workTree));
  }

  #format(folder: string, format: PathFormat): string {
    if (format !== 'relative' || this.#isUrl) return toPosixPath(folder);
    return toPosixPath(path.relative(this.here, folder) || '.').replace(/(^|\/)\.\.?$/, '$&/');
  }
}

function toPosixPath(file: string): string {
  return file.replaceAll(path.sep, '/');
}

function prefixIn(top: string, folder: string): string | undefined {
  const relativePath = toPosixPath(path.relative(top, folder));
  return /^\.\.(\/|$)/.test(relativePath) || path.isAbsolute(relativePath)
    ? undefined
    : relativePath && `${relativePath}/`;
}
