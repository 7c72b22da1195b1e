import { allocateNew, type Allocator, type ByteRange } from '../../streams/bytes/bytes.js';
import type { ObjectHeader } from '../object/id.js';
import type { Content } from '../object/read-results.js';
import { typeOfKind } from '../pack/format/entry.js';
import { objectChunks } from '../pack/read/entry-stream.js';
import type { IndexedPackReader } from '../pack/read/indexed-pack.js';
import { MIN_PARALLEL_READS } from '../pack/threads/job.js';
import { warmUp } from '../pack/threads/pool.js';
import { offsetsForWorker, ReadAhead } from '../pack/threads/read-ahead.js';
import { copyShared } from '../pack/threads/ring.js';
import type { CopyInfo, CopyLocation, ObjectSource, Scanner } from './object-source.js';

/** Adapts an indexed pack to `ObjectSource`. */
export class PackSource implements ObjectSource {
  readonly pack: IndexedPackReader;
  readonly scanner: Scanner;
  #readAhead: ReadAhead | undefined;

  constructor(pack: IndexedPackReader) {
    this.pack = pack;
    this.scanner = {
      count: () => pack.index.count,
      pin: () => pack.pin(),
      contains: (binsha) => pack.index.find(binsha) >= 0,
      ids: () => pack.index.ids.slice(0, pack.index.count),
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

  /** As in git, an index hit counts only if the pack opens and matches the index. */
  has(binsha: Buffer): boolean {
    return this.at(binsha, () => this.pack.entries) !== undefined;
  }

  header(binsha: Buffer): ObjectHeader | undefined {
    return this.at(binsha, (offset) => this.pack.entries.headerAt(offset));
  }

  read(binsha: Buffer, limit: number, allocate: Allocator = allocateNew): Content | undefined {
    return this.at(
      binsha,
      (offset) => this.#takePrefetched(offset, limit, allocate) ?? this.pack.entries.readAt(offset, limit, allocate),
    );
  }

  warmUp(): void {
    if (this.pack.isLocal) warmUp();
  }

  prefetch(orders: readonly number[], areUnrelated: boolean): (() => Promise<void>) | undefined {
    const { pack } = this;
    if (this.#readAhead && pack.resources.readAheads.has(this.#readAhead)) return;
    if (!pack.isLocal || orders.length < MIN_PARALLEL_READS) return;
    const mode = areUnrelated ? 'unrelated objects' : 'objects';
    const readAhead = (this.#readAhead = new ReadAhead(pack, offsetsForWorker(pack.entries, orders, mode), mode));
    return () => {
      if (this.#readAhead === readAhead) this.#readAhead = undefined;
      return readAhead.stop();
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

  locationOf(binsha: Buffer): CopyLocation {
    return { file: this.pack.name, offset: this.pack.offsetOf(binsha) };
  }

  copyInfo(binsha: Buffer): CopyInfo | undefined {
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

  /** Returns the object's position in the index; -1 if it is missing, or its entry cannot be read synchronously. */
  localPositionOf(binsha: Buffer): number {
    return this.at(binsha, (_, position) => this.pack.entries && position) ?? -1;
  }

  #takePrefetched(offset: number, limit: number, allocate: Allocator): Content | undefined {
    const prefetched = this.#readAhead?.take(offset);
    if (!prefetched || prefetched.size > limit) return undefined;
    const data = allocate(prefetched.size);
    copyShared(prefetched, data, 0);
    return { type: typeOfKind(prefetched.kind), size: prefetched.size, data };
  }

  /** Calls `use` with the object's pack offset and index position, if it is present. Every lookup goes through here. */
  protected at<T>(binsha: Buffer, use: (offset: number, position: number) => T): T | undefined {
    const { index } = this.pack;
    const position = index.find(binsha);
    return position < 0 ? undefined : use(index.offsetAt(position), position);
  }
}
