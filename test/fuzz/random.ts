import { seededBytes } from '../support/random.js';

const POOL_LENGTH = 4096;

/** Choices that depend only on the seed. */
export class Random {
  #seed;
  #pool;
  #drawn = 0;

  constructor(seed) {
    this.#seed = seed;
  }

  /** A whole number from 0 up to, and not including, `limit`; 0 if there is none. */
  below(limit) {
    const at = this.#drawn % POOL_LENGTH;
    if (at === 0) this.#pool = seededBytes(`${this.#seed} ${this.#drawn}`, POOL_LENGTH);
    this.#drawn += 4;
    return Math.floor((this.#pool.readUInt32LE(at) / 2 ** 32) * limit);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  bytes(length) {
    return Buffer.from(Array.from({ length }, () => this.below(256)));
  }
}
