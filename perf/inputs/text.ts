import { Random } from './random.js';

const LETTERS = [...'etaoinsrhldcumfpgwybvkxjqz'];
const SHAPES = [
  '\t_(_, _);',
  '\tif (_->_ < 0)',
  '\t\treturn _;',
  '}',
  '',
  '\t_ = _(&_, _, _);',
  ' * _ _ _ _ _ _ _',
  'int _(_ *_) {',
];

/** Synthetic source code, which compresses about as well as the real thing. */
export class TextMaker {
  readonly #random: Random;
  readonly #words: string[];

  constructor(random: Random) {
    this.#random = random;
    this.#words = Array.from({ length: 4000 }, () =>
      Array.from({ length: 3 + random.below(9) }, () => random.favourite(LETTERS)).join(''),
    );
  }

  word(): string {
    return this.#random.favourite(this.#words);
  }

  lines(count: number): string[] {
    return Array.from({ length: count }, () => `${this.#random.favourite(SHAPES).replace(/_/g, () => this.word())}\n`);
  }
}

/** Text to cut slices from. */
export function textPool(size: number): Buffer {
  const text = new TextMaker(new Random(size));
  const pool = Buffer.alloc(size);
  for (let at = 0; at < size;) at += pool.write(text.lines(100).join(''), at);
  return pool;
}
