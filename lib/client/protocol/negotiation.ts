import type { Haves } from '../fetch/source.js';

const FIRST_ROUND = 16;
/** The ACKs of a round must fit in a pipe, since they are read only once it has been sent. */
const MAX_ROUND = 512;
/** After an ACK, git gives up when this many more haves have found nothing. */
const MAX_IN_VAIN = 256;
/** Git would go on to the root of an unrelated history. */
const MAX_UNRELATED = 16_384;

/** The rounds of `have` lines in one fetch: how large each is, and when to stop. */
export class Negotiation {
  /** A stateless server has to be told these again in each request. */
  readonly commonLines: string[] = [];
  readonly #haves: Haves | undefined;
  #size = FIRST_ROUND;
  #inVain = 0;

  constructor(haves: Haves | undefined) {
    this.#haves = haves;
  }

  /** The next lines to send; none when it is time to say `done`. */
  async nextRound(): Promise<string[]> {
    if (this.#inVain >= (this.commonLines.length > 0 ? MAX_IN_VAIN : MAX_UNRELATED)) return [];
    const ids = (await this.#haves?.next(this.#size)) ?? [];
    this.#size = Math.min(2 * this.#size, MAX_ROUND);
    this.#inVain += ids.length;
    return ids.map((id) => `have ${id}`);
  }

  onlyRound(): Promise<string[]> {
    this.#size = MAX_ROUND;
    return this.nextRound();
  }

  acknowledge(hexsha: string): void {
    if (!this.#haves?.acknowledge(hexsha)) return;
    this.commonLines.push(`have ${hexsha}`);
    this.#inVain = 0;
  }
}
