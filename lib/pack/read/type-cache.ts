const SLOTS = 2 ** 18;

/** Remembers which type lies at the root of a delta's chain, so that `info` seldom walks all the way down. */
export class TypeCache {
  /** A key and a kind from 1 to 4 in each number. A newer entry takes the slot of an older one. */
  #slots: Float64Array | undefined;

  /** 0 if unknown. */
  get(key: number): number {
    const kind = (this.#slots?.[key % SLOTS] ?? 0) - key * 4;
    return kind >= 1 && kind <= 4 ? kind : 0;
  }

  set(key: number, kind: number): void {
    (this.#slots ??= new Float64Array(SLOTS))[key % SLOTS] = key * 4 + kind;
  }

  clear(): void {
    this.#slots = undefined;
  }
}
