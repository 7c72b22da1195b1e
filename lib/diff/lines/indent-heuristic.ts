// Git's indent heuristic: where a group of changed lines could sit in several places, prefer the one whose edges fall
// where a reader would cut, at blank lines and shallow indents. The weights are git's, which were fitted to real code.
import { isSpace, type Lines, SPACE, TAB } from './lines.js';

const MAX_INDENT = 200;
const MAX_BLANK_LINES = 20;
const MAX_POSITIONS = 100;
const TAB_WIDTH = 8;
/** The indent of a blank line, and of what lies beyond the text. */
const NONE = -1;

const PENALTY = {
  startOfFile: 1,
  endOfFile: 21,
  blankAbove: -30,
  blankBelow: -24,
  deeper: -4,
  deeperAfterBlank: 10,
  opensBlock: 24,
  closesBlock: 23,
  shallowerAfterBlank: 17,
  greaterIndent: 60,
};

interface Score {
  indent: number;
  penalty: number;
}

/** For a group of `size` lines that may end anywhere from `highestEnd` down to `lowestEnd`: the best place to end. */
export function bestGroupEnd(lines: Lines, size: number, highestEnd: number, lowestEnd: number): number {
  let best: Score | undefined;
  let bestEnd = lowestEnd;
  for (let end = Math.max(highestEnd, lowestEnd - size - 1, lowestEnd - MAX_POSITIONS); end <= lowestEnd; end++) {
    const score = { indent: 0, penalty: 0 };
    scoreCut(lines, end - size, score);
    scoreCut(lines, end, score);
    if (best && PENALTY.greaterIndent * Math.sign(score.indent - best.indent) + score.penalty > best.penalty) continue;
    best = score;
    bestEnd = end;
  }
  return bestEnd;
}

/** Adds the score of a cut just above `line`. Lower is better. */
function scoreCut(lines: Lines, line: number, score: Score): void {
  const above = nearestText(lines, line - 1, -1);
  const below = nearestText(lines, line + 1, 1);
  const own = line < lines.count ? indentOf(lines, line) : NONE;
  const blanksBelow = own === NONE ? 1 + below.blanks : 0;
  const indent = own === NONE ? below.indent : own;

  score.indent += indent;
  score.penalty += PENALTY.blankAbove * above.blanks + PENALTY.blankBelow * blanksBelow;
  if (line === 0) score.penalty += PENALTY.startOfFile;
  if (line >= lines.count) score.penalty += PENALTY.endOfFile;
  if (indent === NONE || above.indent === NONE || indent === above.indent) return;

  const hasBlank = above.blanks + blanksBelow > 0;
  if (indent > above.indent) score.penalty += hasBlank ? PENALTY.deeperAfterBlank : PENALTY.deeper;
  else if (hasBlank) score.penalty += PENALTY.shallowerAfterBlank;
  else score.penalty += below.indent > indent ? PENALTY.opensBlock : PENALTY.closesBlock;
}

/** The indent of the first line that is not blank, going from `line` by `step`, and the number of blanks before it. */
function nearestText(lines: Lines, line: number, step: number): { indent: number; blanks: number } {
  let blanks = 0;
  for (; line >= 0 && line < lines.count; line += step) {
    const indent = indentOf(lines, line);
    if (indent !== NONE) return { indent, blanks };
    if (++blanks === MAX_BLANK_LINES) return { indent: 0, blanks };
  }
  return { indent: NONE, blanks };
}

function indentOf({ bytes, starts }: Lines, line: number): number {
  let indent = 0;
  for (let at = starts[line]!; at < starts[line + 1]!; at++) {
    const byte = bytes[at]!;
    if (!isSpace(byte)) return indent;
    if (byte === SPACE) indent++;
    else if (byte === TAB) indent += TAB_WIDTH - (indent % TAB_WIDTH);
    if (indent >= MAX_INDENT) return MAX_INDENT;
  }
  return NONE;
}
