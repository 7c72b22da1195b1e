import { AlreadyClosed } from '../../object/errors.js';

/** A block that has been fetched. */
export interface Block {
  readonly slot: number;
  /** It is not evicted while this is above 0. */
  pins: number;
  recentlyUsed: boolean;
  /** False as long as it has only been prefetched. */
  wasRead: boolean;
  /** Called when the block is evicted. */
  readonly onEvict: () => void;
}

/** Where a cache keeps its blocks: in a temporary file, or in memory. */
export interface BlockStorage {
  readonly blockSize: number;
  /** Whether the cache may grow to the size of a whole pack, for a while. */
  readonly isOnDisk: boolean;
  write(slot: number, bytes: Buffer): void;
  read(slot: number, offset: number, target: Buffer, targetStart: number, length: number): void;
  /** Frees all but the first `count` slots. */
  shrink(count: number): void;
  close(): Promise<void> | void;
}

/**
 * Caches blocks of remote files, with clock (second-chance) eviction. Pinned blocks may push it over capacity; it
 * shrinks again when they are unpinned.
 */
export class BlockCache {
  /** Reads served from the cache, and reads that waited for a fetch. */
  hits = 0;
  misses = 0;
  readonly blockSize: number;
  /** In blocks. */
  readonly capacity: number;
  readonly #storage: BlockStorage;
  readonly #slots: Block[] = [];
  #pinnedCount = 0;
  #clockHand = 0;
  #isClosed = false;

  constructor(bytes: number, storage: BlockStorage) {
    this.blockSize = storage.blockSize;
    this.capacity = Math.floor(bytes / this.blockSize);
    this.#storage = storage;
  }

  /** Whether so many bytes may be pinned at once. */
  canPin(bytes: number): boolean {
    return this.#storage.isOnDisk || bytes <= this.capacity * this.blockSize;
  }

  /** The new block is pinned once. */
  add(bytes: Buffer, onEvict: () => void): Block {
    this.#checkOpen();
    const slot = this.#freeSlot();
    this.#slots[slot]?.onEvict();
    this.#storage.write(slot, bytes);
    this.#pinnedCount++;
    return (this.#slots[slot] = { slot, pins: 1, recentlyUsed: true, wasRead: false, onEvict });
  }

  read(block: Block, offset: number, target: Buffer, targetStart: number, length: number): void {
    this.#checkOpen();
    block.recentlyUsed = block.wasRead = true;
    this.#storage.read(block.slot, offset, target, targetStart, length);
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
    if (slots.length < before && !this.#isClosed) this.#storage.shrink(slots.length);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#storage.close();
  }

  #checkOpen(): void {
    if (this.#isClosed) throw new AlreadyClosed('the database is closed');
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
