import { isUtf8 } from 'node:buffer';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import type { Mailmap } from '../../history/mailmap.js';
import type { CommitText } from '../../history/walk/commit-text.js';
import type { Repository } from '../../repo/repository.js';
import { compilePosix, type PatternSyntax } from '../../repo/revisions/posix-pattern.js';
import { type GivenOption, unsupported, UsageError } from '../arguments.js';
import { inColour, MATCH_COLOUR } from './pretty/colours.js';
import { valuesOf } from './revision-arguments.js';

export const GREP_OPTIONS = {
  grep: { type: 'string' },
  author: { type: 'string' },
  committer: { type: 'string' },
  'all-match': { type: 'boolean' },
  'invert-grep': { type: 'boolean' },
  'regexp-ignore-case': { type: 'boolean', short: 'i' },
  'basic-regexp': { type: 'boolean' },
  'extended-regexp': { type: 'boolean', short: 'E' },
  'fixed-strings': { type: 'boolean', short: 'F' },
} as const;

const SYNTAX_OPTIONS = ['basic-regexp', 'extended-regexp', 'fixed-strings'];

const decode = (bytes: string): string => (/[\x80-\xff]/.test(bytes) ? fromByteString(bytes) : bytes);

/** `--grep`, `--author` and `--committer`. A commit must match one pattern of each option that is given. */
export class CommitGrep {
  readonly patterns: Readonly<Record<'grep' | 'author' | 'committer', readonly RegExp[]>>;
  readonly #needsAll: boolean;
  readonly #isInverted: boolean;

  private constructor(repo: Repository, given: readonly GivenOption[]) {
    const has = (option: string): boolean => given.some(({ name }) => name === option);
    const syntax = syntaxOf(repo, given);
    const compile = (option: string): RegExp[] =>
      valuesOf(given, option)
        .flatMap((value) => value.split('\n'))
        .map((pattern) => {
          const expression = compilePosix(pattern, syntax, has('regexp-ignore-case'));
          if (expression) return expression;
          throw new UsageError(`--${option}: the pattern '${pattern}' is malformed, or not supported`);
        });
    this.patterns = { grep: compile('grep'), author: compile('author'), committer: compile('committer') };
    this.#needsAll = has('all-match');
    this.#isInverted = has('invert-grep');
  }

  static of(repo: Repository, given: readonly GivenOption[]): CommitGrep | undefined {
    const hasPattern = given.some(({ name }) => ['grep', 'author', 'committer'].includes(name));
    return hasPattern ? new CommitGrep(repo, given) : undefined;
  }

  /** @param notes They are searched as part of the message. */
  matches(text: CommitText, mailmap: Mailmap | undefined, notes: string): boolean {
    for (const role of ['author', 'committer'] as const) {
      if (this.patterns[role].length === 0) continue;
      const ident = text.ident(role);
      const person = ident && (mailmap?.map(ident) ?? ident);
      const line = decode(person ? `${person.name} <${person.email}>` : (text.field(role) ?? ''));
      if (!this.patterns[role].some((pattern) => pattern.test(line))) return false;
    }
    const { grep } = this.patterns;
    if (grep.length === 0) return true;
    const lines = decode(text.message + notes).split('\n');
    if (lines.at(-1) === '') lines.pop();
    const isFound = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
    return this.#isInverted ? !grep.some(isFound) : this.#needsAll ? grep.every(isFound) : grep.some(isFound);
  }

  /** Colours the matches of one option's patterns in a byte string. */
  highlight(option: keyof CommitGrep['patterns'], bytes: string): string {
    if (this.patterns[option].length === 0 || !isUtf8(Buffer.from(bytes, 'latin1'))) return bytes;
    const text = decode(bytes);
    const searches = this.patterns[option].map((pattern) => new RegExp(pattern, `${pattern.flags}g`));
    let [coloured, from] = ['', 0];
    for (;;) {
      const matches = searches
        .map((search) => ((search.lastIndex = from), search.exec(text)))
        .filter((match) => match !== null);
      const [first] = matches.sort((a, b) => a.index - b.index || b[0].length - a[0].length);
      if (!first?.[0]) return toByteString(coloured + text.slice(from));
      coloured += text.slice(from, first.index) + inColour(MATCH_COLOUR, first[0]);
      from = first.index + first[0].length;
    }
  }
}

/** The last flag that names a syntax, or else the configured one. */
export function syntaxOf({ layout }: Repository, given: readonly GivenOption[]): PatternSyntax {
  const option = given.findLast(({ name }) => SYNTAX_OPTIONS.includes(name))?.name.split('-')[0];
  const syntax = option ?? layout?.config.getString('grep.patterntype') ?? 'default';
  if (syntax === 'default') return layout?.config.getBoolean('grep.extendedregexp') ? 'extended' : 'basic';
  if (syntax === 'basic' || syntax === 'extended' || syntax === 'fixed') return syntax;
  throw unsupported(`grep.patternType=${syntax}`, 'give -E, -F or --basic-regexp');
}
