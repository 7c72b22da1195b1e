// A deterministic automaton whose states are built as the text needs them, as in RE2. Unlike `RegExp`, it takes time in
// proportion to the text whatever the pattern, and it can stop at any byte and go on in the next chunk.
import { type CharacterSet, codeAt, EDGE, NEWLINE, surrogatesOf, widthOf } from './characters.js';
import { MATCH, type Program } from './program.js';

/** The states are forgotten when they take about this many bytes. */
const MAX_CACHE_SIZE = 4_000_000;
const STATE_SIZE = 1400;
const TRANSITION_SIZE = 40;
/** How many instructions one call of `advance` may visit to build states: a few milliseconds. */
const MAX_WORK = 50_000;

export class State {
  /** The instructions that are waiting for the next character. */
  readonly threads: readonly number[];
  /** A character that every lookbehind treats like the previous one. */
  readonly previous: number;
  /** Whether a match ended just before the previous character. */
  readonly followsMatch: boolean;
  /** Whether `advance` stops here: after a match, or where none is possible any more. */
  readonly isStop: boolean;
  readonly ascii = new Array<State | undefined>(128).fill(undefined);
  others: Map<number, State> | undefined;

  constructor(threads: readonly number[], previous: number, followsMatch: boolean, isAnchored: boolean) {
    this.threads = threads;
    this.previous = previous;
    this.followsMatch = followsMatch;
    this.isStop = followsMatch || (isAnchored && threads.length === 0);
  }
}

export interface Cursor {
  state: State;
  at: number;
  /** Where the last character that was read begins, if `advance` came to a stop. A match ends there. */
  last: number;
}

export class Automaton {
  readonly #program: Program;
  readonly #isAnchored: boolean;
  readonly #isUnicode: boolean;
  readonly #lookbehinds: readonly CharacterSet[];
  readonly #states = new Map<string, State>();
  readonly #starts = new Map<number, State>();
  /** By instruction: the step that last visited it. */
  readonly #visited: Float64Array;
  #step = 0;
  #cacheSize = 0;
  #work = 0;

  /** @param isAnchored Whether a match must begin where the cursor does. Otherwise it may begin in any line after. */
  constructor(program: Program, isUnicode: boolean, isAnchored = false) {
    const peeks = program.instructions.filter(({ operation, isBackward }) => operation === 'peek' && isBackward);
    this.#program = program;
    this.#isUnicode = isUnicode;
    this.#isAnchored = isAnchored;
    this.#lookbehinds = [...new Set(peeks.map(({ set }) => set!))];
    this.#visited = new Float64Array(program.instructions.length);
  }

  /** Whether the last `advance` had to build states, which is the only slow thing that it does. */
  get hasBuiltStates(): boolean {
    return this.#work > 0;
  }

  cursorAt(at: number, previous = EDGE): Cursor {
    let state = this.#starts.get(previous);
    if (!state) {
      state = this.#stateOf(this.#isAnchored ? [this.#program.start] : [], previous, false);
      this.#starts.set(previous, state);
    }
    return { state, at, last: at };
  }

  /**
   * Reads at least one character, and on towards `end`. Returns whether it stopped because of its state. It also stops
   * early after much work, so that the caller can pause.
   */
  advance(cursor: Cursor, bytes: Buffer, end: number): boolean {
    let { state, at } = cursor;
    let last: number;
    this.#work = 0;
    do {
      last = at;
      const byte = bytes[at]!;
      const known = byte < 0x80 ? state.ascii[byte] : undefined;
      if (known !== undefined) {
        state = known;
        at++;
      } else {
        const code = codeAt(bytes, at);
        state = state.others?.get(code) ?? this.#learn(state, code);
        at += widthOf(code);
        if (this.#work > MAX_WORK) break;
      }
    } while (at < end && !state.isStop);
    cursor.state = state;
    cursor.at = at;
    cursor.last = last;
    return state.isStop;
  }

  /** Whether a match ends here, if the line does. */
  matchesAtEnd({ state }: Cursor): boolean {
    return (state.ascii[NEWLINE] ?? this.#learn(state, NEWLINE)).followsMatch;
  }

  #learn(from: State, code: number): State {
    if (this.#cacheSize > MAX_CACHE_SIZE) this.#forgetStates();
    const [first, second] = code > 0xffff && !this.#isUnicode ? surrogatesOf(code) : [code === NEWLINE ? EDGE : code];
    let to = this.#follow(from, first);
    if (second !== undefined && !to.followsMatch) to = this.#follow(to, second);
    if (code < 0x80) from.ascii[code] = to;
    else (from.others ??= new Map()).set(code, to);
    this.#cacheSize += TRANSITION_SIZE;
    return to;
  }

  #follow({ threads, previous }: State, code: number): State {
    const { instructions, start } = this.#program;
    const step = ++this.#step;
    const pending = this.#isAnchored ? [...threads] : [...threads, start];
    const survivors = new Set<number>();
    for (let index; (index = pending.pop()) !== undefined; this.#work++) {
      if (this.#visited[index] === step) continue;
      this.#visited[index] = step;
      const { operation, next, other, set, isBackward, isNegated } = instructions[index]!;
      if (operation === 'split') pending.push(next, other);
      else if (operation === 'peek' && set!.has(isBackward ? previous : code) !== isNegated) pending.push(next);
      else if (operation === 'character' && set!.has(code)) survivors.add(next);
    }
    return this.#stateOf(
      [...survivors].sort((a, b) => a - b),
      code,
      this.#visited[MATCH] === step,
    );
  }

  #stateOf(threads: readonly number[], previous: number, followsMatch: boolean): State {
    const key = `${Number(followsMatch)}${this.#lookbehinds.map((set) => Number(set.has(previous))).join('')} ${threads.join()}`;
    let state = this.#states.get(key);
    this.#work += 20 + this.#lookbehinds.length;
    if (!state) {
      this.#states.set(key, (state = new State(threads, previous, followsMatch, this.#isAnchored)));
      this.#cacheSize += STATE_SIZE + key.length + 8 * threads.length;
    }
    return state;
  }

  /** A state that a cursor is in stays valid. */
  #forgetStates(): void {
    for (const state of this.#states.values()) {
      state.ascii.fill(undefined);
      state.others = undefined;
    }
    this.#states.clear();
    this.#starts.clear();
    this.#cacheSize = 0;
  }
}
