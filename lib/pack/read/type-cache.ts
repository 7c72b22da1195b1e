const SLOTS = 2 ** 18;

/** Caches the object type of delta entries, so that `info` seldom has to walk a whole delta chain. */
export class TypeCache {
  /** Direct-mapped: each slot holds `key * 4 + kind`, with kind 1 to 4. A collision overwrites the older entry. */
  #slots: Float64Array | undefined;

  /** Returns the kind, or 0 if unknown. */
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
