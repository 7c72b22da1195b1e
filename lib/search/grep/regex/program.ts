// Compiles an expression to a graph of instructions (Thompson's construction).
import { LimitExceeded } from '../../../object/errors.js';
import { CharacterSet } from './characters.js';
import type { Expression, Lookaround, Repeat } from './parse.js';

/**
 * - `character` consumes one of `set`. `split` tries `next`, and then `other`.
 * - `peek` tests the one character ahead or behind, and `lookaround` runs the instructions at `other`.
 * - `save` writes the position to `slot`, `clear` empties the slot, and `progress` fails if the position is the saved one.
 * - `backreference` consumes the text between `slot` and the slot after it.
 */
type Operation =
  'character' | 'split' | 'peek' | 'lookaround' | 'save' | 'clear' | 'progress' | 'backreference' | 'match';

export interface Instruction {
  operation: Operation;
  next: number;
  other: number;
  slot: number;
  set: CharacterSet | undefined;
  /** Inside a lookbehind, the text is read from right to left. */
  isBackward: boolean;
  isNegated: boolean;
  flags: string;
}

/** The instruction that every program ends in. */
export const MATCH = 0;
/** Counted repeats are written out, so this bounds the memory of a short pattern such as `(a{999}){999}`. */
const MAX_EXTRA_SIZE = 100_000;
/** Patterns that begin alike share this many instructions, so that a long list of them is searched as a trie. */
const MAX_SHARED_PREFIX = 12;

const ANY_TEXT: Repeat = {
  kind: 'repeat',
  item: { kind: 'character', set: new CharacterSet('[^]', '') },
  min: 0,
  max: Infinity,
  isLazy: false,
  groups: [0, 0],
};

export class Program {
  readonly instructions: Instruction[] = [];
  readonly start: number;
  /** Whether it matches more than the expression does, because it left out what only backtracking can do. */
  isLoose = false;
  readonly #backtracks: boolean;
  /** Groups have two slots each, at even and odd numbers from 2. Repeats count down from -1. */
  #lastRepeatSlot = 0;
  #size = 0;
  #copyDepth = 0;

  constructor(expression: Expression, engine: 'automaton' | 'backtracking') {
    this.#backtracks = engine === 'backtracking';
    this.start = this.#compile(expression, this.#add('match', MATCH), false);
  }

  #add(operation: Operation, next: number, fields?: Partial<Instruction>): number {
    const instruction: Instruction = {
      operation,
      next,
      other: 0,
      slot: 0,
      set: undefined,
      isBackward: false,
      isNegated: false,
      flags: '',
    };
    this.#countCopy();
    return this.instructions.push(Object.assign(instruction, fields)) - 1;
  }

  #countCopy(): void {
    if (this.#copyDepth === 0 || ++this.#size <= MAX_EXTRA_SIZE) return;
    throw new LimitExceeded(`the pattern's counted repeats come to ${this.#size} parts or more`, MAX_EXTRA_SIZE);
  }

  /** Returns the first instruction of `expression` followed by `next`. */
  #compile(expression: Expression, next: number, isBackward: boolean): number {
    switch (expression.kind) {
      case 'character':
        return this.#add('character', next, { set: expression.set, isBackward });
      case 'sequence': {
        if (expression.items.length === 0) this.#countCopy();
        const items = isBackward ? expression.items : expression.items.toReversed();
        return items.reduce((rest, item) => this.#compile(item, rest, isBackward), next);
      }
      case 'choice':
        return this.#backtracks
          ? this.#either(expression.items.map((item) => this.#compile(item, next, isBackward)))
          : this.#trie(
              expression.items.map((item) => (item.kind === 'sequence' ? item.items : [item])),
              0,
              next,
            );
      case 'repeat':
        return this.#repeat(expression, next, isBackward);
      case 'lookaround':
        return this.#lookaround(expression, next);
      case 'group': {
        if (!this.#backtracks) return this.#compile(expression.item, next, isBackward);
        const slot = 2 * expression.number + Number(isBackward);
        const inside = this.#compile(expression.item, this.#add('save', next, { slot: slot ^ 1 }), isBackward);
        return this.#add('save', inside, { slot });
      }
      case 'backreference': {
        const { numbers, flags } = expression;
        if (this.#backtracks) {
          return numbers.reduce(
            (rest, number) => this.#add('backreference', rest, { slot: 2 * number, isBackward, flags }),
            next,
          );
        }
        this.isLoose = true;
        return this.#repeat(ANY_TEXT, next, false);
      }
    }
  }

  #either(starts: readonly number[]): number {
    return starts.reduceRight((other, start) => this.#add('split', start, { other }));
  }

  /** The first `depth` items of these sequences are the same, and already compiled. */
  #trie(sequences: readonly (readonly Expression[])[], depth: number, next: number): number {
    const starts: number[] = [];
    const branches = new Map<CharacterSet, (readonly Expression[])[]>();
    for (const items of sequences) {
      const head = items[depth];
      if (head?.kind !== 'character' || sequences.length === 1 || depth === MAX_SHARED_PREFIX) {
        starts.push(this.#compile({ kind: 'sequence', items: items.slice(depth) }, next, false));
      } else if (!branches.get(head.set)?.push(items)) branches.set(head.set, [items]);
    }
    for (const [set, alike] of branches)
      starts.push(this.#add('character', this.#trie(alike, depth + 1, next), { set }));
    return this.#either(starts);
  }

  #lookaround({ item, isBehind: isBackward, isNegated }: Lookaround, next: number): number {
    if (item.kind === 'character') return this.#add('peek', next, { set: item.set, isBackward, isNegated });
    if (this.#backtracks)
      return this.#add('lookaround', next, { other: this.#compile(item, MATCH, isBackward), isNegated });
    this.isLoose = true;
    this.#countCopy();
    return next;
  }

  #repeat({ item, min, max, isLazy, groups }: Repeat, next: number, isBackward: boolean): number {
    const once = (rest: number): number => {
      this.#countCopy();
      let start = this.#compile(item, rest, isBackward);
      if (!this.#backtracks) return start;
      for (let number = groups[0]; number < groups[1]; number++)
        start = this.#add('clear', start, { slot: 2 * number });
      return start;
    };
    // An optional round that consumes nothing would go on for ever, so it fails.
    const slot = this.#backtracks && item.kind !== 'character' ? --this.#lastRepeatSlot : 0;
    const optional = (rest: number | undefined): number => {
      const split = this.#add('split', next, { other: next });
      rest ??= split;
      const round = slot ? this.#add('save', once(this.#add('progress', rest, { slot })), { slot }) : once(rest);
      this.instructions[split]![isLazy ? 'other' : 'next'] = round;
      return split;
    };
    const copies = Number(max === Infinity ? min > 0 : max > 1);
    this.#copyDepth += copies;
    let start = max === Infinity ? optional(undefined) : next;
    for (let count = min; count < max && max < Infinity; count++) start = optional(start);
    for (let count = 0; count < min; count++) start = once(start);
    this.#copyDepth -= copies;
    return start;
  }
}
