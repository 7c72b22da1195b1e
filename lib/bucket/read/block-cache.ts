import { KiB } from '../../../streams/bytes/bytes.js';
import { TempFile } from '../../../streams/fs/temp-file.js';
import { AlreadyClosed } from '../../object/errors.js';
import type { Resources } from '../../pack/resources.js';

export const BLOCK_SIZE = 256 * KiB;

/** A block that has been fetched. */
export interface Block {
  readonly slot: number;
  /** It is not evicted while this is above 0. */
  pins: number;
  used: boolean;
  /** Tells the owner that the block has been evicted. */
  readonly forget: () => void;
}

/**
 * Blocks of remote files, in the slots of one temporary file: the window cache above it is what takes memory. Evicts by
 * second chance. Pinned blocks may take it over its size, and it shrinks again when they are let go.
 */
export class BlockCache {
  /** Reads that found their blocks here, and reads that had to wait for the service. */
  hits = 0;
  misses = 0;
  readonly capacity: number;
  readonly #resources: Resources;
  readonly #slots: Block[] = [];
  #pinned = 0;
  #hand = 0;
  #file: TempFile | undefined;
  #isClosed = false;

  constructor(bytes: number, resources: Resources) {
    this.capacity = Math.floor(bytes / BLOCK_SIZE);
    this.#resources = resources;
  }

  /** The new block is pinned once. */
  add(bytes: Buffer, forget: () => void): Block {
    const file = this.#open();
    const slot = this.#freeSlot();
    this.#slots[slot]?.forget();
    file.writeSync(slot * BLOCK_SIZE, bytes);
    this.#pinned++;
    return (this.#slots[slot] = { slot, pins: 1, used: true, forget });
  }

  read(block: Block, offset: number, target: Buffer, targetStart: number, length: number): void {
    block.used = true;
    this.#open().readSync(block.slot * BLOCK_SIZE + offset, target, targetStart, length);
  }

  pin(block: Block): void {
    if (block.pins++ === 0) this.#pinned++;
  }

  unpin(block: Block): void {
    if (--block.pins > 0) return;
    this.#pinned--;
    const slots = this.#slots;
    const before = slots.length;
    while (slots.length > this.capacity && slots.at(-1)!.pins === 0) slots.pop()!.forget();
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
    if (slots.length < this.capacity || this.#pinned === slots.length) return slots.length;
    for (;;) {
      const block = slots[(this.#hand = (this.#hand + 1) % slots.length)]!;
      if (block.pins === 0 && !block.used) return block.slot;
      block.used = false;
    }
  }
}
