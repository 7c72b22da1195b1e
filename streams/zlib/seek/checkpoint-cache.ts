import type { MemoryBudget } from '../../memory/memory-budget.js';
import { type Checkpoint, Checkpoints, MIN_SPACING, type StreamIdentity, WINDOW_SIZE } from './checkpoints.js';

/** The checkpoints of one database. When it is full, one of the streams loses every other checkpoint. */
export class CheckpointCache {
  readonly #budget: MemoryBudget;
  readonly #capacity: number;
  readonly #byKey = new Map<string, Checkpoints>();
  /** Least recently opened first. It includes those that are forgotten, but still being read. */
  readonly #streams = new Set<Checkpoints>();
  #count = 0;

  constructor(budget: MemoryBudget, maxBytes: number) {
    this.#budget = budget;
    this.#capacity = Math.floor(maxBytes / WINDOW_SIZE);
  }

  /** Returns the checkpoints of a stream of `size` bytes. Those of another version of its file are dropped. */
  open(identity: StreamIdentity, size: number): Checkpoints {
    let checkpoints = this.#byKey.get(identity.key);
    if (!checkpoints || checkpoints.version !== identity.version) {
      if (checkpoints) this.#forget(checkpoints);
      checkpoints = new Checkpoints(identity, Math.max(Math.ceil(size / this.#capacity), MIN_SPACING));
      this.#byKey.set(identity.key, checkpoints);
    }
    this.#streams.delete(checkpoints);
    this.#streams.add(checkpoints);
    checkpoints.readers++;
    return checkpoints;
  }

  close(checkpoints: Checkpoints): void {
    checkpoints.readers--;
    const isUnused = checkpoints.readers === 0 && checkpoints.all.length === 0;
    if (isUnused || this.#byKey.get(checkpoints.key) !== checkpoints) this.#forget(checkpoints);
  }

  /** Appends a checkpoint to an open stream's, if there is room or room can be made. */
  add(checkpoints: Checkpoints, checkpoint: Checkpoint): void {
    if (checkpoint.position <= checkpoints.end) return;
    while (this.#count >= this.#capacity || !this.#budget.tryReserve(WINDOW_SIZE)) if (!this.#makeRoom()) return;
    this.#count++;
    checkpoints.all.push(checkpoint);
  }

  /** For checkpoints that may describe damaged content. */
  discard(checkpoints: Checkpoints): void {
    this.#keepOnly(checkpoints, []);
    this.#forget(checkpoints);
  }

  forgetAll(keyPrefix = ''): void {
    for (const checkpoints of this.#streams) if (checkpoints.key.startsWith(keyPrefix)) this.#forget(checkpoints);
  }

  /** No later reader gets them. The present ones keep them, as they keep the file. */
  #forget(checkpoints: Checkpoints): void {
    if (this.#byKey.get(checkpoints.key) === checkpoints) this.#byKey.delete(checkpoints.key);
    if (checkpoints.readers > 0) return;
    this.#streams.delete(checkpoints);
    this.#keepOnly(checkpoints, []);
  }

  /** Takes from the idle stream that was opened longest ago, or else from the one that has most. */
  #makeRoom(): boolean {
    let victim: Checkpoints | undefined;
    for (const checkpoints of this.#streams) {
      if (checkpoints.readers === 0 || checkpoints.all.length > (victim?.all.length ?? 1)) victim = checkpoints;
      if (checkpoints.readers === 0) break;
    }
    if (!victim) return false;
    // The last stays, so that the checksums cover as much as before.
    const kept = victim.all.filter((_, index, all) => (all.length - index) % 2 === 1);
    victim.spacing *= 2;
    this.#keepOnly(victim, kept);
    if (kept.length < 2 && victim.readers === 0) this.#forget(victim);
    return true;
  }

  #keepOnly(checkpoints: Checkpoints, kept: Checkpoint[]): void {
    const dropped = checkpoints.all.length - kept.length;
    this.#count -= dropped;
    this.#budget.release(dropped * WINDOW_SIZE);
    checkpoints.all = kept;
  }
}
