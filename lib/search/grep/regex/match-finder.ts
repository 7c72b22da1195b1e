import type { ByteRange } from '../../../../streams/bytes/bytes.js';
import { Automaton } from './automaton.js';
import { Backtracker, checkSteps, type Dialect, NO_MATCH, type Steps } from './backtrack.js';
import { codeAt, EDGE, surrogatesOf, widthOf } from './characters.js';
import type { Expression } from './parse.js';
import { Program } from './program.js';

const WORK_PER_PAUSE = 50_000;
const SPACE = 0x20;

/** Git's `-w` knows only ASCII. */
const isWordByte = (byte = 0): boolean =>
  byte === 0x5f || (byte >= 0x30 && byte <= 0x39) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a);

/** A line as the backtracker reads it. */
interface DecodedLine {
  readonly backtracker: Backtracker;
  /** Where each character begins, and then the line's length. */
  readonly offsets: Int32Array;
}

/** Finds where in a line the matches are. That is slower than to tell whether it has one. */
export class MatchFinder {
  readonly #engines: readonly (Automaton | Program)[];
  readonly #dialect: Dialect;
  readonly #wholeWord: boolean;

  /** @param wholeWord Git's rule: the longest match from a word's start must end at a word's end. */
  constructor(expressions: readonly Expression[], dialect: Dialect, wholeWord: boolean) {
    this.#dialect = dialect;
    this.#wholeWord = wholeWord;
    this.#engines = expressions.map((expression) => {
      const program = dialect.isPosix && new Program(expression, 'automaton');
      return program && !program.isLoose ? new Automaton(program, true, true) : new Program(expression, 'backtracking');
    });
  }

  /** Returns up to `maxCount` matches from left to right, of which only the last may be empty. */
  *find(line: Buffer, maxCount: number, needsEnds: boolean): Steps<ByteRange[]> {
    const ranges: ByteRange[] = [];
    const wantsLongest = this.#dialect.isPosix && (needsEnds || this.#wholeWord);
    let decoded: DecodedLine | undefined;
    let [previous, resumeAt, work, steps] = [EDGE, 0, 0, 0];
    for (let start = 0, index = 0; start <= line.length && ranges.length < maxCount; index++) {
      let longest = NO_MATCH;
      // Git searches what follows a match as if no word came before it.
      if (start === resumeAt && start > 0) previous = SPACE;
      const mayBegin = start === resumeAt || (start > resumeAt && !(this.#wholeWord && isWordByte(line[start - 1])));
      for (const engine of mayBegin ? this.#engines : []) {
        let end = NO_MATCH;
        if (engine instanceof Program) {
          decoded ??= this.#decode(line);
          end = decoded.offsets[yield* decoded.backtracker.endOfMatch(engine, index, wantsLongest)] ?? NO_MATCH;
        } else {
          const cursor = engine.cursorAt(start, previous);
          while (cursor.at < line.length && cursor.state.threads.length > 0) {
            if (!engine.advance(cursor, line, Math.min(line.length, cursor.at + WORK_PER_PAUSE))) yield;
            if (cursor.state.followsMatch) end = cursor.last;
          }
          if (cursor.at === line.length && engine.matchesAtEnd(cursor)) end = line.length;
          work += cursor.at - start;
        }
        if (!this.#wholeWord || (end > start && !isWordByte(line[end]))) longest = Math.max(longest, end);
        if ((work += 10) < WORK_PER_PAUSE) continue;
        checkSteps((steps += work), this.#dialect);
        work = 0;
        yield;
      }
      if (longest !== NO_MATCH) ranges.push({ start, end: (resumeAt = longest) });
      if (longest === start || start === line.length) break;
      previous = codeAt(line, start);
      start = decoded?.offsets[index + 1] ?? start + widthOf(previous);
    }
    return ranges;
  }

  #decode(line: Buffer): DecodedLine {
    const [codes, offsets] = [new Int32Array(line.length), new Int32Array(line.length + 1)];
    let count = 0;
    for (let at = 0, code; at < line.length; at += widthOf(code)) {
      code = codeAt(line, at);
      offsets[count] = at;
      if (code <= 0xffff || this.#dialect.isUnicode) codes[count++] = code;
      else {
        [codes[count], codes[count + 1]] = surrogatesOf(code);
        offsets[count + 1] = at;
        count += 2;
      }
    }
    offsets[count] = line.length;
    return { backtracker: new Backtracker(codes.subarray(0, count), this.#dialect), offsets };
  }
}
