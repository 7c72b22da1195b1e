import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { DeltaEncoder } from '../../../streams/delta/encoder.js';
import { DeltaIndex } from '../../../streams/delta/encoder-index.js';
import type { PackSettings } from './options.js';

/** A base this many times the size of its target costs more to read than the delta saves. */
const MAX_SIZE_RATIO = 32;

export interface WindowEntry {
  readonly row: number;
  readonly data: Buffer;
  /** Its delta depth: 0 for a non-delta object. */
  readonly depth: number;
  /**
   * The pack that stores it as a non-delta entry, or negative if none. That pack's writer has already tried it against
   * the pack's other non-delta entries.
   */
  readonly sourcePack: number;
  index: DeltaIndex | undefined;
}

export interface DeltaMatch {
  readonly base: WindowEntry;
  readonly delta: Buffer;
}

/** The delta search window: the most recent objects, which are the candidate bases for the next. */
export class DeltaWindow {
  readonly #settings: PackSettings;
  readonly #idLength: number;
  readonly #encoder = new DeltaEncoder();
  /** The most promising first. */
  #entries: WindowEntry[] = [];
  #bytes = 0;
  #spareIndex: DeltaIndex | undefined;

  constructor(settings: PackSettings, idLength: number) {
    this.#settings = settings;
    this.#idLength = idLength;
  }

  /** Returns the best delta for `data` of depth at most `maxDepth`, or `undefined` if none saves enough. */
  async bestMatch(data: Buffer, sourcePack: number, maxDepth: number): Promise<DeltaMatch | undefined> {
    let best: DeltaMatch | undefined;
    // A delta's size is weighed against the remaining depth, so that chains branch before they reach the limit.
    let bytesPerLevel = (data.length / 2 - this.#idLength) / maxDepth;
    for (const base of this.#entries) {
      if (base.depth >= maxDepth || (sourcePack >= 0 && base.sourcePack === sourcePack)) continue;
      const levelsLeft = maxDepth - base.depth;
      const maxSize = Math.ceil(bytesPerLevel * levelsLeft) - 1;
      if (maxSize <= Math.max(data.length - base.data.length, 0)) continue;
      if (base.data.length > data.length * MAX_SIZE_RATIO) continue;
      if (shouldYield()) await pace(this.#settings.signal);
      const delta = this.#encoder.encode(this.#deltaIndexOf(base), data, maxSize);
      if (!delta) continue;
      best = { base, delta: Buffer.from(delta) };
      bytesPerLevel = delta.length / levelsLeft;
    }
    return best;
  }

  /** @param base The delta base of `entry`. It proved useful, so it moves to the front and is evicted last. */
  add(entry: WindowEntry, base: WindowEntry | undefined): void {
    const { depth, window, windowMemory } = this.#settings;
    if (entry.depth >= depth) return;
    const entries = this.#entries;
    entries.unshift(entry);
    if (base) entries.unshift(...entries.splice(entries.indexOf(base), 1));
    this.#bytes += memoryOf(entry);
    while (entries.length > window || this.#bytes > windowMemory) {
      const oldest = entries.pop()!;
      this.#bytes -= memoryOf(oldest);
      this.#spareIndex = oldest.index ?? this.#spareIndex;
    }
  }

  clear(): void {
    this.#entries = [];
    this.#bytes = 0;
  }

  #deltaIndexOf(entry: WindowEntry): DeltaIndex {
    if (!entry.index) {
      entry.index = (this.#spareIndex ?? new DeltaIndex()).load(entry.data);
      this.#spareIndex = undefined;
    }
    return entry.index;
  }
}

function memoryOf({ data }: WindowEntry): number {
  return data.length + DeltaIndex.memoryFor(data.length);
}
