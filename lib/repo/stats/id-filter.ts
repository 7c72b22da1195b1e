const PROBE_BYTES = 4;
const FILTER_MASK = 0xffff;

/**
 * Tells which trees may hold any of some ids, without parsing them. It samples four bytes at a time, spaced so that
 * one sample falls wholly inside every id, and so reads a fraction of each tree however many ids there are.
 */
export class IdSearch {
  /** Every four neighbouring bytes of every id. */
  readonly #pieces = new Set<number>();
  /** Rules out most samples before the Set is asked. */
  readonly #filter = new Uint8Array(FILTER_MASK + 1);
  readonly #stride: number;

  constructor(idLength: number) {
    this.#stride = idLength - PROBE_BYTES + 1;
  }

  add(id: Buffer): void {
    for (let at = 0; at < this.#stride; at++) {
      const piece = id.readInt32LE(at);
      this.#pieces.add(piece);
      this.#filter[piece & FILTER_MASK] = 1;
    }
  }

  /** Never false for bytes that hold one of the ids, and seldom true for others. */
  mayHold(bytes: Buffer): boolean {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const filter = this.#filter;
    const stride = this.#stride;
    for (let at = 0, last = bytes.length - PROBE_BYTES; at <= last; at += stride) {
      const piece = view.getInt32(at, true);
      if (filter[piece & FILTER_MASK] === 1 && this.#pieces.has(piece)) return true;
    }
    return false;
  }
}
