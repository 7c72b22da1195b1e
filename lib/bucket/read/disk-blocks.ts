import { KiB } from '../../../streams/bytes/bytes.js';
import { TempFile } from '../../../streams/fs/temp-file.js';
import type { Resources } from '../../pack/resources.js';
import type { BlockStorage } from '../../store/ranged/block-cache.js';

/** Keeps cached blocks in the slots of one temporary file, so that only the window cache above them takes memory. */
export class DiskBlocks implements BlockStorage {
  readonly blockSize = 256 * KiB;
  readonly isOnDisk = true;
  readonly #resources: Resources;
  #file: TempFile | undefined;

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  write(slot: number, bytes: Buffer): void {
    this.#file ??= new TempFile(this.#resources.budget.tmpdir, this.#resources.metrics);
    this.#file.writeSync(slot * this.blockSize, bytes);
  }

  read(slot: number, offset: number, target: Buffer, targetStart: number, length: number): void {
    this.#file!.readSync(slot * this.blockSize + offset, target, targetStart, length);
  }

  shrink(count: number): void {
    this.#file!.truncate(count * this.blockSize);
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}
