import { compileGlob } from '../../gitdir/wildmatch.js';
import { BadName, UnsupportedOperation } from '../../object/errors.js';
import { parsePathspecArgument, type PathspecArgument, type PathspecOrigin } from './pathspec-argument.js';

const KNOWN_MAGIC = ['top', 'literal', 'glob', 'icase', 'exclude'];

/** One pattern of a pathspec. Paths are byte strings, and a `base` is a folder's path with its slash, or empty. */
export class PathspecPattern {
  readonly isExclusion: boolean;
  /** The whole pattern, in lower case where case is ignored. */
  readonly text: string;
  /** What every matching path begins with, byte for byte. */
  readonly stem: string;
  /** The part of `text` before the first wildcard. */
  readonly #head: string;
  /** `text` as a base: everything that begins with this matches. */
  readonly #folder: string;
  readonly #ignoresCase: boolean;
  /** Matches what follows the head. */
  readonly #glob: ((rest: string) => boolean) | undefined;

  constructor({ magic, path, prefixLength }: PathspecArgument) {
    const wildcardAt = magic.includes('literal') ? -1 : path.slice(prefixLength).search(/[*?[\\]/);
    const headLength = wildcardAt < 0 ? path.length : prefixLength + wildcardAt;
    const ignoreCase = magic.includes('icase');
    this.isExclusion = magic.includes('exclude');
    this.#ignoresCase = ignoreCase;
    this.stem = path.slice(0, ignoreCase ? prefixLength : headLength);
    this.text = this.#fold(path);
    this.#head = this.text.slice(0, headLength);
    this.#folder = path === '' || path.endsWith('/') ? this.text : `${this.text}/`;
    if (wildcardAt < 0) return;
    this.#glob = compileGlob(path.slice(headLength), { ignoreCase, crossSlashes: !magic.includes('glob') });
  }

  static parse(arg: string, origin: PathspecOrigin): PathspecPattern {
    const parsed = parsePathspecArgument(arg, origin);
    const { magic } = parsed;
    const unknown = magic.find((word) => !KNOWN_MAGIC.includes(word));
    if (unknown) throw new UnsupportedOperation(`'${arg}': the pathspec magic '${unknown}' is not supported`);
    if (magic.includes('literal') && magic.includes('glob')) throw new BadName(arg, 'it is both literal and a glob');
    return new PathspecPattern(parsed);
  }

  static literal(path: string): PathspecPattern {
    return new PathspecPattern({ magic: ['literal'], path, prefixLength: 0 });
  }

  get hasWildcard(): boolean {
    return this.#glob !== undefined;
  }

  /** Whether it names one file or folder, byte for byte. */
  get isExact(): boolean {
    return !this.#glob && !this.#ignoresCase;
  }

  /** @param mayBeFolder Whether a pattern with a trailing slash can name this entry. */
  matches(path: string, mayBeFolder: boolean): boolean {
    const folded = this.#fold(path);
    // A glob also matches the path that is spelled exactly like it.
    if (folded === this.text || folded.startsWith(this.#folder)) return true;
    if (mayBeFolder && `${folded}/` === this.text) return true;
    return this.#glob !== undefined && folded.startsWith(this.#head) && this.#glob(path.slice(this.#head.length));
  }

  matchesAllIn(base: string): boolean {
    return this.#fold(base).startsWith(this.#folder);
  }

  mayMatchIn(base: string): boolean {
    const folded = this.#fold(base);
    return this.text.startsWith(folded) || folded.startsWith(this.#glob ? this.#head : this.#folder);
  }

  #fold(path: string): string {
    if (!this.#ignoresCase) return path;
    const { length } = this.stem;
    return path.slice(0, length) + path.slice(length).replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  }
}
