import type { BlockStorage } from '../../store/ranged/block-cache.js';

/** Keeps cached blocks in buffers that are allocated on first use, and then reused. */
export class MemoryBlocks implements BlockStorage {
  readonly blockSize: number;
  readonly isOnDisk = false;
  readonly #slots: Buffer[] = [];

  constructor(blockSize: number) {
    this.blockSize = blockSize;
  }

  write(slot: number, bytes: Buffer): void {
    (this.#slots[slot] ??= Buffer.allocUnsafeSlow(this.blockSize)).set(bytes);
  }

  read(slot: number, offset: number, target: Buffer, targetStart: number, length: number): void {
    target.set(this.#slots[slot]!.subarray(offset, offset + length), targetStart);
  }

  shrink(count: number): void {
    this.#slots.splice(count);
  }

  close(): void {
    this.shrink(0);
  }
}
