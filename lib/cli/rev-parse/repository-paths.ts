import path from 'node:path';
import { isFolder, realPath } from '../../gitdir/small-files.js';
import { UnsupportedOperation } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import type { CommandContext } from '../command.js';

export type PathFormat = 'absolute' | 'relative' | undefined;

/** What `rev-parse` tells of where a repository is, spelled as git spells it. */
export class Places {
  readonly isBare: boolean;
  readonly isInsideGitDir: boolean;
  /** From the top of the work tree to the current folder; `undefined` outside one. */
  readonly prefix: string | undefined;
  /** Where relative paths begin. */
  readonly here: string;
  readonly #workTree: string | undefined;
  readonly #gitDir: string;
  readonly #commonDir: string;
  /** How git names the git folder when no format is asked for. */
  readonly #spelled: string;
  readonly #isUrl: boolean;

  constructor({ layout }: Repository, { location, env }: CommandContext) {
    const real = realPath('.', location);
    this.#isUrl = real === undefined;
    const here = (this.here = real === undefined ? process.cwd() : isFolder(real) ? real : path.dirname(real));
    // A database or a bucket is its own git folder.
    const gitDir = (this.#gitDir = layout?.gitDir ?? real ?? location);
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
    this.#spelled = spellings.find((name) => realPath(here, name) === gitDir) ?? gitDir;
  }

  gitDir(format: PathFormat): string {
    return format ? this.#format(this.#gitDir, format) : slashed(this.#spelled);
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

  /** The way up to the top of the work tree; `undefined` if there is none. */
  wayUp(): string | undefined {
    return this.prefix?.replace(/[^/]+/g, '..') ?? (this.#workTree && slashed(this.#workTree));
  }

  #format(folder: string, format: PathFormat): string {
    if (format !== 'relative' || this.#isUrl) return slashed(folder);
    return slashed(path.relative(this.here, folder) || '.').replace(/(^|\/)\.\.?$/, '$&/');
  }
}

function slashed(file: string): string {
  return file.replaceAll(path.sep, '/');
}

function prefixIn(top: string, folder: string): string | undefined {
  const way = slashed(path.relative(top, folder));
  return /^\.\.(\/|$)/.test(way) || path.isAbsolute(way) ? undefined : way && `${way}/`;
}
