interface Entry {
  /** Undefined is remembered too, so that an awkward file costs its time limit only once. */
  readonly markup: string | undefined;
}

const ENTRY_OVERHEAD = 256;

/** One character outside Latin-1 makes V8 keep a whole string at two bytes each. */
function bytesOf({ markup = '' }: Entry): number {
  return ENTRY_OVERHEAD + 2 * markup.length;
}

/** Keeps the most recently used markup, up to a number of bytes. */
export class MarkupCache {
  /** The least recently used first. */
  readonly #entries = new Map<string, Entry>();
  #available: number;

  constructor(bytes: number) {
    this.#available = bytes;
  }

  get(key: string): Entry | undefined {
    const entry = this.#entries.get(key);
    if (entry && this.#entries.delete(key)) this.#entries.set(key, entry);
    return entry;
  }

  /** The key must be absent. */
  set(key: string, markup: string | undefined): Entry {
    const entry = { markup };
    this.#entries.set(key, entry);
    this.#available -= bytesOf(entry);
    for (const [oldKey, old] of this.#entries) {
      if (this.#available >= 0) break;
      this.#entries.delete(oldKey);
      this.#available += bytesOf(old);
    }
    return entry;
  }
}
