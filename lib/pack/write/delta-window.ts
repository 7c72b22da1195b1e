import { isOverdue, pace } from '../../../streams/async/pacing.js';
import { DeltaEncoder } from '../../../streams/delta/encoder.js';
import { DeltaIndex } from '../../../streams/delta/encoder-index.js';
import type { PackSettings } from './options.js';

/** A base this many times the size of its target costs more to read than the delta saves. */
const MAX_SIZE_RATIO = 32;

export interface Member {
  readonly row: number;
  readonly data: Buffer;
  /** Deltas between it and a whole object. */
  readonly depth: number;
  /** The pack that holds it whole, whose writer has compared it with that pack's other whole objects; or negative. */
  readonly settledIn: number;
  index: DeltaIndex | undefined;
}

export interface Match {
  readonly base: Member;
  readonly delta: Buffer;
}

/** The last few objects of the search, as bases for the next. */
export class DeltaWindow {
  readonly #settings: PackSettings;
  readonly #idLength: number;
  readonly #encoder = new DeltaEncoder();
  /** The most promising first. */
  #members: Member[] = [];
  #bytes = 0;
  #spareIndex: DeltaIndex | undefined;

  constructor(settings: PackSettings, idLength: number) {
    this.#settings = settings;
    this.#idLength = idLength;
  }

  /** The best delta for `data` that is worth having and is at most `maxDepth` deep. */
  async bestMatch(data: Buffer, settledIn: number, maxDepth: number): Promise<Match | undefined> {
    let best: Match | undefined;
    // Each delta is measured against the depth that it leaves, so that chains branch before they reach the limit.
    let bytesPerLevel = (data.length / 2 - this.#idLength) / maxDepth;
    for (const base of this.#members) {
      if (base.depth >= maxDepth || (settledIn >= 0 && base.settledIn === settledIn)) continue;
      const levelsLeft = maxDepth - base.depth;
      const maxSize = Math.ceil(bytesPerLevel * levelsLeft) - 1;
      if (maxSize <= Math.max(data.length - base.data.length, 0)) continue;
      if (base.data.length > data.length * MAX_SIZE_RATIO) continue;
      if (isOverdue()) await pace(this.#settings.signal);
      const delta = this.#encoder.encode(this.#indexOf(base), data, maxSize);
      if (!delta) continue;
      best = { base, delta: Buffer.from(delta) };
      bytesPerLevel = delta.length / levelsLeft;
    }
    return best;
  }

  /** @param base What `member` is a delta against: it has proved useful, so it stays longest. */
  add(member: Member, base: Member | undefined): void {
    const { depth, window, windowMemory } = this.#settings;
    if (member.depth >= depth) return;
    const members = this.#members;
    members.unshift(member);
    if (base) members.unshift(...members.splice(members.indexOf(base), 1));
    this.#bytes += memoryOf(member);
    while (members.length > window || this.#bytes > windowMemory) {
      const oldest = members.pop()!;
      this.#bytes -= memoryOf(oldest);
      this.#spareIndex = oldest.index ?? this.#spareIndex;
    }
  }

  clear(): void {
    this.#members = [];
    this.#bytes = 0;
  }

  #indexOf(member: Member): DeltaIndex {
    if (!member.index) {
      member.index = (this.#spareIndex ?? new DeltaIndex()).load(member.data);
      this.#spareIndex = undefined;
    }
    return member.index;
  }
}

function memoryOf({ data }: Member): number {
  return data.length + DeltaIndex.memoryFor(data.length);
}
