import { pace, STEPS_PER_PACE } from '../../async/pacing.js';
import { type Bytes, KiB } from '../../bytes/bytes.js';
import { AlreadyClosed, InvalidArgument, MalformedData } from '../../errors.js';
import { Spool } from '../../readable/spool.js';
import { applyPlan } from './apply.js';
import { ChunkTable, literalOrigin } from './delta-chunk-table.js';
import type { DeltaPlan } from './delta-plan.js';

/** A range of the result. */
export interface DeltaChunk {
  /** Its offset in the result. */
  readonly offset: number;
  readonly size: number;
  /** The offset in the base that it is copied from; `undefined` for literal bytes. */
  readonly baseOffset: number | undefined;
}

/** A delta chain merged into one list of base copies and literals. `connectDeltas` makes it; close it after use. */
export class DeltaChunkList implements Iterable<DeltaChunk>, AsyncDisposable {
  #plan: DeltaPlan | undefined;
  #activeApplies = 0;

  /** @internal */
  constructor(plan: DeltaPlan) {
    this.#plan = plan;
  }

  /** @internal */
  get plan(): DeltaPlan {
    if (!this.#plan) throw new AlreadyClosed('the chunk list is closed');
    return this.#plan;
  }

  /** The number of chunks. */
  get length(): number {
    return this.plan.table.count;
  }

  /** The offset in the result at which the list begins. */
  lbound(): number {
    return this.plan.table.start;
  }

  /** The offset in the result after its last byte. */
  rbound(): number {
    return this.plan.table.end;
  }

  /** The number of bytes that it produces. */
  size(): number {
    return this.rbound() - this.lbound();
  }

  *[Symbol.iterator](): Iterator<DeltaChunk> {
    for (let index = 0; index < this.length; index++) {
      const { start, end, origin } = this.plan.table.at(index);
      yield { offset: start, size: end - start, baseOffset: origin < 0 ? undefined : origin };
    }
  }

  /** Throws `MalformedData` unless every chunk lies inside its source and the list produces `targetSize` bytes. */
  checkIntegrity(targetSize: number = this.size()): void {
    const { table, literals, baseSize } = this.plan;
    for (let index = 0; index < table.count; index++) {
      const { start, end, origin } = table.at(index);
      const available = origin < 0 ? literals.size - literalOrigin(origin) : baseSize - origin;
      if (end <= start || end - start > available) throw new MalformedData(`chunk ${index} lies outside its source`);
    }
    if (this.size() !== targetSize) throw new MalformedData(`the list makes ${this.size()} bytes, not ${targetSize}`);
  }

  /** Merges adjacent literals that came from different deltas, and drops the literal bytes that no chunk uses. */
  async compress(): Promise<this> {
    this.#throwIfApplying();
    const old = this.plan;
    const fresh = { ...old, table: new ChunkTable(old.table.start, old.budget), literals: new Spool(old.budget) };
    try {
      await copyCompacted(old, fresh);
      this.#plan = fresh;
    } finally {
      await closePlan(this.#plan === fresh ? old : fresh);
    }
    return this;
  }

  /** Applies the list to `base`. The caller owns the chunks that it yields. */
  async *apply(base: Bytes, { signal }: { readonly signal?: AbortSignal } = {}): AsyncGenerator<Buffer, void> {
    this.#activeApplies++;
    try {
      yield* applyPlan(this.plan, base, signal);
    } finally {
      this.#activeApplies--;
    }
  }

  /** Releases its memory and temporary files. */
  async close(): Promise<void> {
    this.#throwIfApplying();
    const plan = this.#plan;
    this.#plan = undefined;
    if (plan) await closePlan(plan);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #throwIfApplying(): void {
    if (this.#activeApplies > 0)
      throw new InvalidArgument('the chunk list is being applied; finish or stop that first');
  }
}

async function closePlan(plan: DeltaPlan): Promise<void> {
  await Promise.all([plan.table.close(), plan.literals.close()]);
}

async function copyCompacted(from: DeltaPlan, to: DeltaPlan): Promise<void> {
  const buffer = Buffer.allocUnsafe(64 * KiB);
  for (let index = 0; index < from.table.count; index++) {
    const { start, end, origin } = from.table.at(index);
    to.table.push(origin < 0 ? literalOrigin(to.literals.size) : origin, end - start);
    for (let position = start; origin < 0 && position < end; position += buffer.length) {
      const length = Math.min(end - position, buffer.length);
      from.literals.readSync(literalOrigin(origin) + (position - start), buffer, 0, length);
      await to.literals.append(buffer.subarray(0, length));
    }
    if (to.table.needsSpill) await to.table.spill();
    if (index % STEPS_PER_PACE === 0) await pace();
  }
}
