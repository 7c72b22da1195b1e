/** A map that drops its least recently used entries to stay within a total weight. */
export class Lru<K, V> {
  readonly capacity: number;
  readonly #entries = new Map<K, { readonly value: V; readonly weight: number }>();
  readonly #onDrop: ((value: V) => void) | undefined;
  #weight = 0;

  constructor(capacity: number, onDrop?: (value: V) => void) {
    this.capacity = capacity;
    this.#onDrop = onDrop;
  }

  get(key: K): V | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    return entry.value;
  }

  /** A value that weighs more than the whole capacity is not kept. */
  set(key: K, value: V, weight = 1): void {
    if (weight > this.capacity) this.delete(key);
    else this.keep(key, value, weight);
  }

  /** Like `set`, but keeps even a value that weighs more than the capacity, until the next one comes. */
  keep(key: K, value: V, weight: number): void {
    this.delete(key);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
    for (const oldest of this.#entries.keys()) {
      if (this.#weight <= this.capacity || oldest === key) break;
      this.delete(oldest);
    }
  }

  delete(key: K): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    this.#entries.delete(key);
    this.#weight -= entry.weight;
    this.#onDrop?.(entry.value);
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key);
  }
}
