import { checkCount } from '../../../streams/arguments.js';
import { runPaced } from '../../../streams/async/pacing.js';
import { type ByteRange, KiB, MiB } from '../../../streams/bytes/bytes.js';
import { isBytes, isRegExp } from '../../../streams/realms.js';
import { InvalidArgument, LimitExceeded } from '../../object/errors.js';
import { translatePosix } from '../../repo/revisions/posix-pattern.js';
import type { Pattern, PatternOptions } from './options.js';
import { type LiteralSearch, prefilterFor } from './prefilter.js';
import { Automaton } from './regex/automaton.js';
import type { Dialect, Steps } from './regex/backtrack.js';
import { characterStart, decodeLosslessly, NEWLINE } from './regex/characters.js';
import { type Literals, literalsOf } from './regex/literals.js';
import { MatchFinder } from './regex/match-finder.js';
import { type CharacterSets, type Expression, parseExpression } from './regex/parse.js';
import { Program } from './regex/program.js';

export const MAX_PATTERN_LENGTH = MiB;
const MAX_SHOWN_LENGTH = 100;
const MAX_CHARACTER_WIDTH = 4;
const DEFAULT_MAX_STEPS = 100_000_000;
/** How many bytes are searched between two chances to pause. */
export const SLICE_SIZE = 256 * KiB;

/** A line in a buffer, without its newline. */
export interface MatchedLine extends ByteRange {
  /** Where the first match is known to have ended. */
  readonly matchEnd: number;
}

/**
 * Decides which lines match, in up to three stages: native code looks for the pattern's literals, an automaton reads the
 * lines that have one, and the rare pattern that needs it is then backtracked.
 */
export class Matcher {
  /**
   * With `ignoresCase` these are ASCII, to be compared in any case, and `k` and `s` also stand for U+212A and U+017F.
   */
  readonly literals: Literals;
  readonly ignoresCase: boolean;
  readonly automaton: Automaton;
  /** Whether the automaton's word is not enough, so that a line can be searched only if it is in memory. */
  readonly backtracks: boolean;
  readonly #prefilter: ((bytes: Buffer) => LiteralSearch) | undefined;
  readonly #checksWords: boolean;
  /** How far before its literal a match may begin. */
  readonly #reach: number;
  readonly #makeFinder: () => MatchFinder;
  #finder: MatchFinder | undefined;

  constructor(pattern: Pattern, options: PatternOptions = {}) {
    const { wholeWord = false, maxSteps = DEFAULT_MAX_STEPS } = options;
    const sources = sourcesOf(pattern, options);
    const isPosix = !isRegExp(pattern);
    const isUnicode = sources.every(({ flags }) => flags.includes('u'));
    const dialect: Dialect = { isPosix, isUnicode, maxSteps: checkCount('maxSteps', maxSteps, 1) };
    const sets: CharacterSets = new Map();
    const parse = (source: string, flags = ''): Expression => parseExpression(source, flags, sets);
    const each = sources.map(({ source, flags }) =>
      parse(flags.includes('y') ? `(?<![^])(?:${source})` : source, flags),
    );
    const any: Expression = each.length > 0 ? { kind: 'choice', items: each } : parse('[]');
    const whole: Expression = wholeWord ? { kind: 'sequence', items: [parse('(?<!\\w)'), any, parse('(?!\\w)')] } : any;
    const program = new Program(whole, 'automaton');

    this.ignoresCase = [...sets.values()].some((set) => set.ignoresCase);
    this.literals = literalsOf(any, isUnicode);
    this.automaton = new Automaton(program, isUnicode);
    this.backtracks = program.isLoose;
    this.#prefilter = prefilterFor(this.literals, this.ignoresCase);
    const width = each.reduce((most, one) => Math.max(most, plainLengthOf(one)), 0);
    this.#reach = (width + 1) * MAX_CHARACTER_WIDTH;
    this.#checksWords = wholeWord && isPosix && width === Infinity;
    // Each pattern numbers its own groups, and has its own longest match.
    const apart = isPosix && (this.#checksWords || this.backtracks);
    this.#makeFinder = () => new MatchFinder(apart ? each : [whole], dialect, apart && wholeWord);
  }

  /** A quick test, without pauses. False only if no line matches. */
  mayMatch(bytes: Buffer): boolean {
    return !this.#prefilter || bytes.length > 4 * SLICE_SIZE || this.#prefilter(bytes)(0) >= 0;
  }

  /** Yields the matching ones of whole lines, and `undefined` wherever the caller may pause. */
  *linesIn(bytes: Buffer): Generator<MatchedLine | undefined, void> {
    const { automaton } = this;
    const findLiteral = this.#prefilter?.(bytes);
    const startOfLine = (at: number): number => (at === 0 ? 0 : bytes.lastIndexOf(NEWLINE, at - 1) + 1);
    const nearLiteral = (at: number): number =>
      Math.max(startOfLine(at), characterStart(bytes, Math.max(at - this.#reach, 0)));
    for (let from = 0; from < bytes.length;) {
      const literal = findLiteral?.(from);
      if (literal === -1) return;
      const limit = literal === undefined ? bytes.length : Math.min(endOfLine(bytes, literal) + 1, bytes.length);
      const cursor = automaton.cursorAt(literal === undefined ? from : nearLiteral(literal));
      let hasMatch: boolean;
      while (
        !(hasMatch = automaton.advance(cursor, bytes, Math.min(limit, cursor.at + SLICE_SIZE))) &&
        cursor.at < limit
      )
        yield;
      from = limit;
      if (hasMatch || (bytes[limit - 1] !== NEWLINE && automaton.matchesAtEnd(cursor))) {
        const matchEnd = hasMatch ? cursor.last : limit;
        const [start, end] = [startOfLine(matchEnd), endOfLine(bytes, matchEnd)];
        const isSure = !this.backtracks && !this.#checksWords;
        const [found] = isSure ? [{ end: matchEnd - start }] : yield* this.#find(bytes.subarray(start, end), 1, false);
        from = end + 1;
        yield found && { start, end, matchEnd: start + found.end };
      } else if (automaton.hasBuiltStates) yield;
    }
  }

  /** The matches in one line, to highlight them. Like git, it stops at the first that is empty. */
  async rangesIn(line: Buffer, signal?: AbortSignal): Promise<ByteRange[]> {
    return (await runPaced(this.#find(line, Infinity, true), signal)).filter(({ start, end }) => end > start);
  }

  #find(line: Buffer, maxCount: number, needsEnds: boolean): Steps<ByteRange[]> {
    return (this.#finder ??= this.#makeFinder()).find(line, maxCount, needsEnds);
  }
}

export function endOfLine(bytes: Buffer, from: number): number {
  const end = bytes.indexOf(NEWLINE, from);
  return end < 0 ? bytes.length : end;
}

/** The length of an expression that is only a row of characters. Infinity for any other. */
function plainLengthOf(expression: Expression): number {
  const items = expression.kind === 'sequence' ? expression.items : [expression];
  return (items.every(({ kind }) => kind === 'character') && items.length) || Infinity;
}

function sourcesOf(pattern: Pattern, { syntax, ignoreCase }: PatternOptions): Pick<RegExp, 'source' | 'flags'>[] {
  if (isRegExp(pattern)) {
    if (syntax !== undefined) throw new InvalidArgument('syntax is for a pattern that is text, not for a RegExp');
    if (pattern.flags.includes('v')) throw new InvalidArgument("a RegExp with the flag 'v' is not supported: use 'u'");
    return [{ source: pattern.source, flags: pattern.flags + (ignoreCase && !pattern.ignoreCase ? 'i' : '') }];
  }
  if (![undefined, 'fixed', 'basic', 'extended'].includes(syntax)) {
    throw new InvalidArgument("syntax must be 'fixed', 'basic' or 'extended'");
  }
  let length = 0;
  const texts = [pattern].flat().flatMap((text: unknown) => {
    if (typeof text !== 'string' && !isBytes(text)) {
      throw new InvalidArgument('the pattern must be a RegExp, a string, bytes, or an array of strings and bytes');
    }
    if ((length += text.length + 1) > MAX_PATTERN_LENGTH) {
      throw new LimitExceeded(`the patterns have ${length} characters or more`, MAX_PATTERN_LENGTH);
    }
    // As in git, a newline separates patterns, and one at the end adds none.
    return (typeof text === 'string' ? text : decodeLosslessly(text)).replace(/\n$/, '').split('\n');
  });
  return [...new Set(texts)].map((text) => {
    const expression = translatePosix(text, syntax ?? 'fixed', ignoreCase);
    if (expression) return expression;
    const shown = text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
    throw new InvalidArgument(`the pattern '${shown}' is not a valid ${syntax} regular expression`);
  });
}
