// Matches what an automaton cannot: backreferences, and lookarounds of more than a character. It does what `RegExp`
// would, but it can be paused and stopped, and it counts its steps.
import { LimitExceeded } from '../../../object/errors.js';
import { EDGE } from './characters.js';
import type { Instruction, Program } from './program.js';

/** A computation that yields wherever it may be paused. */
export type Steps<T> = Generator<undefined, T>;

export const NO_MATCH = -1;
const STEPS_PER_PAUSE = 20_000;
/** Two numbers for each choice that is still open: 16 MiB of heap at most. */
const MAX_OPEN_CHOICES = 1_000_000;

export interface Dialect {
  readonly isUnicode: boolean;
  /** POSIX takes the longest match, not the first, and a reference to a group that took no part fails. */
  readonly isPosix: boolean;
  readonly maxSteps: number;
}

export function checkSteps(steps: number, { maxSteps }: Dialect): void {
  if (steps > maxSteps)
    throw new LimitExceeded(`the pattern takes ${steps} steps or more in one line`, maxSteps, 'maxSteps');
}

/** Searches one line. Positions count its characters. */
export class Backtracker {
  readonly #line: Int32Array;
  readonly #dialect: Dialect;
  #slots = new Map<number, number>();
  #steps = 0;
  #nextPause = STEPS_PER_PAUSE;

  constructor(line: Int32Array, dialect: Dialect) {
    this.#line = line;
    this.#dialect = dialect;
  }

  /** Returns the end of the match that begins at `start`, or `NO_MATCH`. */
  endOfMatch(program: Program, start: number, wantsLongest: boolean): Steps<number> {
    if (this.#slots.size > 0) this.#slots = new Map();
    return this.#run(program.instructions, program.start, start, wantsLongest);
  }

  *#run(instructions: readonly Instruction[], index: number, at: number, wantsLongest: boolean): Steps<number> {
    // Pairs of an instruction to try and its position, or of -1 and the old value of a slot.
    const stack: number[] = [];
    const writtenSlots: number[] = [];
    const write = (target: number, value: number): void => {
      stack.push(-1, this.#slots.get(target) ?? NO_MATCH);
      writtenSlots.push(target);
      this.#slots.set(target, value);
    };
    let longest = NO_MATCH;
    for (;;) {
      if (++this.#steps >= Math.min(this.#nextPause, this.#dialect.maxSteps)) yield this.#checkLimits(stack.length);
      const instruction = instructions[index]!;
      const { operation, slot, isBackward, isNegated } = instruction;
      let holds = true;
      if (operation === 'character' || operation === 'peek') {
        holds = instruction.set!.has(this.#line[isBackward ? at - 1 : at] ?? EDGE) !== isNegated;
        if (operation === 'character') at += isBackward ? -1 : 1;
      } else if (operation === 'split') stack.push(instruction.other, at);
      else if (operation === 'save') write(slot, at);
      else if (operation === 'progress') holds = this.#slots.get(slot) !== at;
      else if (operation === 'backreference') holds = (at = this.#repeatGroup(instruction, at)) !== NO_MATCH;
      else if (operation === 'clear') {
        if (!this.#dialect.isPosix) for (const target of [slot, slot + 1]) write(target, NO_MATCH);
      } else if (operation === 'lookaround') {
        const outer = this.#slots;
        const inner = (this.#slots = new Map(outer));
        holds = ((yield* this.#run(instructions, instruction.other, at, false)) !== NO_MATCH) !== isNegated;
        this.#slots = outer;
        this.#steps += inner.size;
        if (holds && !isNegated)
          for (const [target, value] of inner) if (outer.get(target) !== value) write(target, value);
      } else {
        if (!wantsLongest || at === this.#line.length) return at;
        longest = Math.max(longest, at);
        holds = false;
      }
      for (index = holds ? instruction.next : -1; index < 0;) {
        if (stack.length === 0) return longest;
        at = stack.pop()!;
        index = stack.pop()!;
        if (index < 0) this.#slots.set(writtenSlots.pop()!, at);
      }
    }
  }

  #checkLimits(stackLength: number): undefined {
    this.#nextPause = this.#steps + STEPS_PER_PAUSE;
    checkSteps(this.#steps, this.#dialect);
    if (stackLength > 2 * MAX_OPEN_CHOICES) {
      throw new LimitExceeded(`the pattern leaves ${stackLength / 2} choices open in one line`, MAX_OPEN_CHOICES);
    }
  }

  /** Returns the position after a further copy of a group's text, or `NO_MATCH`. */
  #repeatGroup({ slot, isBackward, flags }: Instruction, at: number): number {
    const [start = NO_MATCH, end = NO_MATCH] = [this.#slots.get(slot), this.#slots.get(slot + 1)];
    if (start === NO_MATCH || end === NO_MATCH) return this.#dialect.isPosix ? NO_MATCH : at;
    const length = Math.max(end - start, 0);
    const copy = isBackward ? at - length : at;
    if (copy < 0 || copy + length > this.#line.length) return NO_MATCH;
    for (let offset = 0; offset < length; offset++, this.#steps++) {
      const [wanted, found] = [this.#line[start + offset]!, this.#line[copy + offset]!];
      if (wanted !== found && !(flags.includes('i') && this.#differInCase(wanted, found))) return NO_MATCH;
    }
    return isBackward ? copy : copy + length;
  }

  #differInCase(one: number, other: number): boolean {
    return (this.#dialect.isUnicode ? /^(.)\1$/isu : /^(.)\1$/is).test(String.fromCodePoint(one, other));
  }
}
