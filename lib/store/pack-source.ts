import { allocateNew, type Allocator, type ByteRange } from '../../streams/bytes/bytes.js';
import type { ObjectHeader } from '../object/id.js';
import type { Content } from '../object/read-results.js';
import { typeOfKind } from '../pack/format/entry.js';
import { objectChunks } from '../pack/read/entry-stream.js';
import type { IndexedPackReader } from '../pack/read/indexed-pack.js';
import { MIN_SHARED_READS } from '../pack/threads/job.js';
import { warmUp } from '../pack/threads/pool.js';
import { ReadAhead, workersShare } from '../pack/threads/read-ahead.js';
import { copyShared } from '../pack/threads/ring.js';
import type { CopyInfo, ObjectSource, Place, Scanner } from './object-source.js';

/** A pack as a source of objects by id. */
export class PackSource implements ObjectSource {
  readonly pack: IndexedPackReader;
  readonly scanner: Scanner;
  #ahead: ReadAhead | undefined;

  constructor(pack: IndexedPackReader) {
    this.pack = pack;
    this.scanner = {
      count: () => pack.index.count,
      pin: () => pack.pin(),
      contains: (binsha) => pack.index.find(binsha) >= 0,
      repeatedIds: () => pack.index.ids.repeatedIds(),
      async *batches(options) {
        yield* (await import('../pack/traverse/scan-objects.js')).scanPack(pack, options);
      },
      headers: async () => (await import('../pack/traverse/scan-headers.js')).scanHeaders(pack),
      async *storageBatches() {
        yield (await import('../pack/traverse/scan-storage-info.js')).scanStorageInfo(pack);
      },
    };
  }

  /** As in git, the index counts only if its pack opens and matches it. */
  has(binsha: Buffer): boolean {
    return this.at(binsha, () => this.pack.entries) !== undefined;
  }

  header(binsha: Buffer): ObjectHeader | undefined {
    return this.at(binsha, (offset) => this.pack.entries.headerAt(offset));
  }

  read(binsha: Buffer, limit: number, allocate: Allocator = allocateNew): Content | undefined {
    return this.at(
      binsha,
      (offset) => this.#builtAhead(offset, limit, allocate) ?? this.pack.entries.readAt(offset, limit, allocate),
    );
  }

  warmUp(): void {
    if (this.pack.isLocal) warmUp();
  }

  expectReads(orders: readonly number[]): (() => Promise<void>) | undefined {
    const { pack } = this;
    if (this.#ahead && pack.resources.readAheads.has(this.#ahead)) return;
    if (!pack.isLocal || orders.length < MIN_SHARED_READS) return;
    const ahead = (this.#ahead = new ReadAhead(pack, workersShare(pack.entries, orders), true));
    return () => {
      if (this.#ahead === ahead) this.#ahead = undefined;
      return ahead.stop();
    };
  }

  chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncIterable<Buffer> | undefined {
    return this.at(binsha, (offset) => objectChunks(this.pack.entries, offset, range, signal));
  }

  list(prefix: string): Buffer {
    const { ids } = this.pack.index;
    const { start, end } = ids.rangeOf(prefix);
    return ids.slice(start, end);
  }

  placeOf(binsha: Buffer): Place {
    return { file: this.pack.name, offset: this.pack.offsetOf(binsha) };
  }

  storage(binsha: Buffer): CopyInfo | undefined {
    return this.at(binsha, (offset) => {
      const { entries, index, layout, name } = this.pack;
      const chain = entries.chainAt(offset);
      return {
        file: name,
        packed: true,
        storedSize: layout.endOf(offset) - offset,
        deltaBase: chain[1] && index.idAt(layout.positionOf(chain[1].offset)),
        deltaDepth: chain.length - 1,
      };
    });
  }

  readOrderOf(binsha: Buffer): number {
    return this.at(binsha, (offset) => this.pack.entries.keyOf(offset)) ?? -1;
  }

  /** The object's position in the index; -1 if it is absent, or its entry cannot be read at once. */
  localPositionOf(binsha: Buffer): number {
    return this.at(binsha, (_, position) => this.pack.entries && position) ?? -1;
  }

  #builtAhead(offset: number, limit: number, allocate: Allocator): Content | undefined {
    const built = this.#ahead?.take(offset);
    if (!built || built.size > limit) return undefined;
    const data = allocate(built.size);
    copyShared(built, data, 0);
    return { type: typeOfKind(built.kind), size: built.size, data };
  }

  /** Every lookup passes through here. */
  protected at<T>(binsha: Buffer, use: (offset: number, position: number) => T): T | undefined {
    const { index } = this.pack;
    const position = index.find(binsha);
    return position < 0 ? undefined : use(index.offsetAt(position), position);
  }
}
