import { isBytes } from '../../../streams/realms.js';
import { checkIterable, toContentBuffer } from '../../object/arguments.js';
import { GITLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { InvalidArgument } from '../../object/errors.js';
import type { PathspecOrigin } from './pathspec-argument.js';
import { PathspecPattern } from './pathspec-pattern.js';

/** Git's pathspecs, such as `docs`, `*.c` or `:!vendor`. Bytes are taken as a literal path. An empty list means all. */
export type Paths = Iterable<string | Uint8Array>;

/** @internal The least and the greatest byte that a name may begin with. */
export interface InitialRange {
  readonly min: number;
  readonly max: number;
}

/** @internal Selects the entries of a tree. Paths are byte strings from the root. */
export interface PathFilter {
  matches(path: string, mode: number): boolean;
  /** False only if nothing in the folder can match. */
  mayContain(folder: string): boolean;
  /** Narrows the names worth looking at in the folder `base`, which ends in a slash or is empty. */
  initialsIn?(base: string): InitialRange | undefined;
}

/** @internal A path matches if a pattern names it or a folder above it, and no exclusion does. */
export class Pathspec implements PathFilter {
  static readonly ALL = new Pathspec([]);

  /** As given, exclusions too. */
  readonly patterns: readonly PathspecPattern[];
  readonly #included: readonly PathspecPattern[];
  readonly #excluded: readonly PathspecPattern[];

  private constructor(patterns: readonly PathspecPattern[]) {
    const included = patterns.filter((pattern) => !pattern.isExclusion);
    this.patterns = patterns;
    this.#included = included.length > 0 ? included : [PathspecPattern.literal('')];
    this.#excluded = patterns.filter((pattern) => pattern.isExclusion);
  }

  /** Takes a user's text. With no patterns it matches everything, whatever the current folder. */
  static parse(paths: Paths | undefined, origin: PathspecOrigin = {}): Pathspec {
    if (paths === undefined) return Pathspec.ALL;
    checkIterable('paths', paths);
    const parse = (path: unknown): PathspecPattern => {
      if (typeof path === 'string') return PathspecPattern.parse(path, origin);
      if (isBytes(path)) return PathspecPattern.literal(toContentBuffer(path).toString('latin1'));
      throw new InvalidArgument('each of the paths must be a string or bytes');
    };
    return new Pathspec(Array.from(paths, parse));
  }

  /** Takes byte strings from the root, with no magic and no wildcards. */
  static literal(paths: readonly string[]): Pathspec {
    return new Pathspec(paths.map((path) => PathspecPattern.literal(path)));
  }

  /** Keeps to a folder, unless a pattern says what to include. Exclusions alone would start from the root. */
  withDefault(folder: string): Pathspec {
    if (this.#excluded.length < this.patterns.length) return this;
    return new Pathspec([PathspecPattern.literal(folder), ...this.patterns]);
  }

  /** Whether it has no patterns. */
  get isEmpty(): boolean {
    return this.patterns.length === 0;
  }

  /** The one path that it names, if it is no more than that. */
  get onlyPath(): string | undefined {
    const [first, second] = this.patterns;
    return first?.isExact && !first.isExclusion && !second ? first.text : undefined;
  }

  /**
   * Every match is one of these paths or lies below one, so they can be looked up in a changed-path filter. `undefined`
   * if a match may be anywhere.
   */
  get literalPrefixes(): string[] | undefined {
    const prefixes = this.#included.map(({ stem, isExact }) => stem.replace(isExact ? /\/$/ : /\/?[^/]*$/, ''));
    return prefixes.includes('') ? undefined : prefixes;
  }

  /** @param mode Default: a file's. */
  matches(path: string, mode = 0): boolean {
    const mayBeFolder = mode === GITLINK_MODE || mode === TREE_MODE;
    const matches = (pattern: PathspecPattern): boolean => pattern.matches(path, mayBeFolder);
    return this.#included.some(matches) && !this.#excluded.some(matches);
  }

  mayContain(folder: string): boolean {
    const base = `${folder}/`;
    return (
      this.#included.some((pattern) => pattern.mayMatchIn(base)) &&
      !this.#excluded.some((pattern) => pattern.matchesAllIn(base))
    );
  }

  initialsIn(base: string): InitialRange | undefined {
    let min = 0xff;
    let max = 0;
    for (const pattern of this.#included) {
      if (!pattern.mayMatchIn(base)) continue;
      if (pattern.stem.length <= base.length) return undefined;
      const initial = pattern.stem.charCodeAt(base.length);
      min = Math.min(min, initial);
      max = Math.max(max, initial);
    }
    return { min, max };
  }
}
