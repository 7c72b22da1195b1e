const SAMPLE_BYTES = 4;
const FILTER_MASK = 0xffff;

/**
 * Tests whether a raw tree may contain any of a set of ids, without parsing it. It samples four bytes at a time, spaced
 * so that one sample falls wholly inside every id, and so reads a fraction of each tree however many ids there are.
 */
export class IdFilter {
  /** Every 4-byte substring of every id. */
  readonly #samples = new Set<number>();
  /** Indexed by a sample's low 16 bits. Rejects most samples before the Set lookup. */
  readonly #filter = new Uint8Array(FILTER_MASK + 1);
  readonly #stride: number;

  constructor(idLength: number) {
    this.#stride = idLength - SAMPLE_BYTES + 1;
  }

  add(id: Buffer): void {
    for (let at = 0; at < this.#stride; at++) {
      const sample = id.readInt32LE(at);
      this.#samples.add(sample);
      this.#filter[sample & FILTER_MASK] = 1;
    }
  }

  /** No false negatives, and few false positives. */
  mayContain(bytes: Buffer): boolean {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const filter = this.#filter;
    const stride = this.#stride;
    for (let at = 0, last = bytes.length - SAMPLE_BYTES; at <= last; at += stride) {
      const sample = view.getInt32(at, true);
      if (filter[sample & FILTER_MASK] === 1 && this.#samples.has(sample)) return true;
    }
    return false;
  }
}
