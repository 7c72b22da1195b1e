import { KiB } from '../../../streams/bytes/bytes.js';
import { TempFile } from '../../../streams/platform/files.js';
import { AlreadyClosed } from '../../object/errors.js';
import type { Resources } from '../../pack/resources.js';

export const BLOCK_SIZE = 256 * KiB;

/** A block that has been fetched. */
export interface Block {
  readonly slot: number;
  /** It is not evicted while this is above 0. */
  pins: number;
  recentlyUsed: boolean;
  /** Called when the block is evicted. */
  readonly onEvict: () => void;
}

/**
 * Caches blocks of remote files in the slots of one temporary file; only the window cache above it takes memory. Uses
 * clock (second-chance) eviction. Pinned blocks may push it over capacity; it shrinks again when they are unpinned.
 */
export class BlockCache {
  /** Reads served from the cache, and reads that waited for the service. */
  hits = 0;
  misses = 0;
  readonly capacity: number;
  readonly #resources: Resources;
  readonly #slots: Block[] = [];
  #pinnedCount = 0;
  #clockHand = 0;
  #file: TempFile | undefined;
  #isClosed = false;

  constructor(bytes: number, resources: Resources) {
    this.capacity = Math.floor(bytes / BLOCK_SIZE);
    this.#resources = resources;
  }

  /** The new block is pinned once. */
  add(bytes: Buffer, onEvict: () => void): Block {
    const file = this.#open();
    const slot = this.#freeSlot();
    this.#slots[slot]?.onEvict();
    file.writeSync(slot * BLOCK_SIZE, bytes);
    this.#pinnedCount++;
    return (this.#slots[slot] = { slot, pins: 1, recentlyUsed: true, onEvict });
  }

  read(block: Block, offset: number, target: Buffer, targetStart: number, length: number): void {
    block.recentlyUsed = true;
    this.#open().readSync(block.slot * BLOCK_SIZE + offset, target, targetStart, length);
  }

  pin(block: Block): void {
    if (block.pins++ === 0) this.#pinnedCount++;
  }

  unpin(block: Block): void {
    if (--block.pins > 0) return;
    this.#pinnedCount--;
    const slots = this.#slots;
    const before = slots.length;
    while (slots.length > this.capacity && slots.at(-1)!.pins === 0) slots.pop()!.onEvict();
    if (slots.length < before && !this.#isClosed) this.#file!.truncate(slots.length * BLOCK_SIZE);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#file?.close();
  }

  #open(): TempFile {
    if (this.#isClosed) throw new AlreadyClosed('the database is closed');
    return (this.#file ??= new TempFile(this.#resources.budget.tmpdir, this.#resources.metrics));
  }

  #freeSlot(): number {
    const slots = this.#slots;
    if (slots.length < this.capacity || this.#pinnedCount === slots.length) return slots.length;
    for (;;) {
      const block = slots[(this.#clockHand = (this.#clockHand + 1) % slots.length)]!;
      if (block.pins === 0 && !block.recentlyUsed) return block.slot;
      block.recentlyUsed = false;
    }
  }
}
