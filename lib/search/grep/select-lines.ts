import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { type Block, countNewlines } from './blocks.js';
import type { Line } from './line-reader.js';
import { endOfLine, type MatchedLine, type Matcher, SLICE_SIZE } from './matcher.js';
import type { Cursor } from './regex/automaton.js';
import { NEWLINE } from './regex/characters.js';

export interface SelectedLine extends Line {
  /** Where in the line its first match ends, or 0. */
  readonly matchEnd: number;
}

export interface SelectOptions {
  readonly invert?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
  /** See `GrepOptions`. */
  readonly selectsEnd?: boolean | undefined;
  /** Called for a long line that may match, but would have to be backtracked. */
  readonly onUndecided: (number: number) => void;
}

/** Yields the lines that match or, with `invert`, the others. */
export async function* selectLines(
  matcher: Matcher,
  blocks: AsyncIterable<Block>,
  { invert = false, selectsEnd, signal, onUndecided }: SelectOptions,
): AsyncGenerator<SelectedLine, void> {
  const { automaton } = matcher;
  let number = 1;
  /** Lines are counted only when a later one is selected. */
  let uncounted: Buffer | undefined;
  let last: Block | undefined;
  let long: { readonly offset: number; readonly cursor: Cursor; matchEnd?: number } | undefined;

  for await (last of blocks) {
    const { bytes, offset, kind } = last;
    if (uncounted) number += countNewlines(uncounted, 0, uncounted.length);
    uncounted = undefined;
    if (kind === 'lines') {
      let counted = 0;
      for (const line of invert ? linesBetween(matcher.linesIn(bytes), bytes) : matcher.linesIn(bytes)) {
        if (line) {
          number += countNewlines(bytes, counted, line.start);
          counted = line.start;
          yield {
            number,
            offset: offset + line.start,
            bytes: bytes.subarray(line.start, line.end),
            matchEnd: line.matchEnd - line.start,
          };
        }
        if (shouldYield() || signal?.aborted) await pace(signal);
      }
      uncounted = bytes.subarray(counted);
    } else {
      const { cursor } = (long ??= { offset, cursor: automaton.cursorAt(0) });
      for (cursor.at = 0; long.matchEnd === undefined && cursor.at < bytes.length; await pace(signal)) {
        const end = Math.min(bytes.length, cursor.at + SLICE_SIZE);
        if (automaton.advance(cursor, bytes, end)) long.matchEnd = offset + cursor.last - long.offset;
      }
      if (kind === 'last piece') {
        if (bytes.at(-1) !== NEWLINE && automaton.matchesAtEnd(cursor))
          long.matchEnd ??= offset + bytes.length - long.offset;
        const { matchEnd } = long;
        if (matchEnd !== undefined && matcher.backtracks) onUndecided(number);
        else if ((matchEnd === undefined) === invert)
          yield { number, offset: long.offset, bytes: undefined, matchEnd: matchEnd ?? 0 };
        number++;
        long = undefined;
      }
    }
    if (shouldYield() || signal?.aborted) await pace(signal);
  }
  if (
    selectsEnd &&
    !invert &&
    last?.bytes.at(-1) === NEWLINE &&
    !matcher.backtracks &&
    automaton.matchesAtEnd(automaton.cursorAt(0))
  ) {
    number += uncounted ? countNewlines(uncounted, 0, uncounted.length) : 0;
    yield { number, offset: last.offset + last.bytes.length, bytes: NO_BYTES, matchEnd: 0 };
  }
}

function* linesBetween(
  matched: Iterable<MatchedLine | undefined>,
  bytes: Buffer,
): Generator<MatchedLine | undefined, void> {
  let start = 0;
  function* linesBefore(limit: number): Generator<MatchedLine, void> {
    for (let end; start < limit; start = end + 1)
      yield { start, end: (end = endOfLine(bytes, start)), matchEnd: start };
  }
  for (const line of matched) {
    if (line) yield* linesBefore(line.start);
    start = line ? line.end + 1 : start;
    yield;
  }
  yield* linesBefore(bytes.length);
}
