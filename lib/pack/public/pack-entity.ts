import { checkPath } from '../../../streams/arguments.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { clampRange, isWhole, type RangeOptions, withholdLast } from '../../../streams/bytes/range.js';
import { checkDatabase } from '../../object/arguments.js';
import { BadObject, CorruptObject, UnsupportedOperation } from '../../object/errors.js';
import { createObjectHash } from '../../object/hash.js';
import { describeId, type ObjectId, toBinsha } from '../../object/id.js';
import { LazyContent } from '../../object/lazy-content.js';
import { OInfo, OStream } from '../../object/records.js';
import { crcOfRange } from '../format/checksum.js';
import { objectChunks } from '../read/entry-stream.js';
import { IndexedPackReader } from '../read/indexed-pack.js';
import { segmentsUpTo } from '../read/offset-order.js';
import type { CreatePackOptions } from '../write/create-pack.js';
import type { PackObjects } from '../write/options.js';
import type { PackableStore } from '../write/packable-store.js';
import { type Abortable, PackFile } from './pack-file.js';
import { type PackFileOptions, PackHandle, promiseTry } from './pack-handle.js';
import { openDetectingFormat, type PackIndexEntry, PackIndexFile } from './pack-index-file.js';
import type { ODeltaPackStream, OPackStream } from './pack-records.js';

/** How many entries the iterators sort by offset at a time. That takes about 15 MiB. */
const SEGMENT_ENTRIES = 2 ** 18;

/** A pack with its index. Reads objects by id, with deltas resolved. */
export class PackEntity extends PackHandle {
  readonly #reader: IndexedPackReader;
  readonly #index: PackIndexFile;
  readonly #pack: PackFile;

  private constructor(reader: IndexedPackReader) {
    const open = { resources: reader.resources, files: reader };
    super(open, reader.name);
    this.#reader = reader;
    this.#index = new PackIndexFile(reader.index, open);
    this.#pack = new PackFile(reader.entries, open);
  }

  /** @param path The path of the `.pack` or the `.idx`, or their common path without the extension. */
  static open(path: string, options: PackFileOptions = {}): Promise<PackEntity> {
    return promiseTry(() => {
      const basePath = checkPath('the pack', path).replace(/\.(pack|idx)$/, '');
      const reader = openDetectingFormat(options, (resources) => {
        const candidate = IndexedPackReader.ofFiles(basePath, resources);
        return candidate.index && candidate;
      });
      try {
        return new PackEntity(reader);
      } catch (error) {
        reader.close();
        throw error;
      }
    });
  }

  /** Writes objects from any store as `pack-<checksum>.pack` and `.idx` in an existing folder, and opens them. */
  static async create(
    db: PackableStore,
    objects: PackObjects,
    folder: string,
    options: CreatePackOptions = {},
  ): Promise<PackEntity> {
    checkDatabase(db);
    const { createPack } = await import('../write/create-pack.js');
    const { basePath } = await createPack(db, objects, folder, options);
    return PackEntity.open(`${basePath}.pack`, { objectFormat: db.objectFormat });
  }

  index(): PackIndexFile {
    return this.#index;
  }

  pack(): PackFile {
    return this.#pack;
  }

  /** Returns an object's type and size without reading its content. */
  info(id: ObjectId): Promise<OInfo> {
    return promiseTry(() => this.#infoOf(this.#find(id)));
  }

  infoAtIndex(index: number): Promise<OInfo> {
    return promiseTry(() => this.#infoOf(this.#index.entry(index)));
  }

  /** Streams an object of any size, or a byte range of it. */
  stream(id: ObjectId, options: RangeOptions & Abortable = {}): Promise<OStream> {
    return promiseTry(() => this.#streamOf(this.#find(id), options));
  }

  streamAtIndex(index: number, options: RangeOptions & Abortable = {}): Promise<OStream> {
    return promiseTry(() => this.#streamOf(this.#index.entry(index), options));
  }

  /** Yields every object, in pack order. */
  infoIter({ signal }: Abortable = {}): AsyncGenerator<OInfo, void> {
    return this.#inPackOrder((entry) => this.#infoOf(entry), signal);
  }

  /** Yields every object, in pack order. */
  streamIter({ signal }: Abortable = {}): AsyncGenerator<OStream, void> {
    return this.#inPackOrder((entry) => this.#streamOf(entry, { signal }), signal);
  }

  /**
   * Like `PackFile.collectStreams`, but also follows REF_DELTA bases. The chain ends in a delta only if its base is not
   * in the pack.
   */
  collectStreams(id: ObjectId): Promise<(OPackStream | ODeltaPackStream)[]> {
    return promiseTry(() => this.#chainAt(this.#find(id).offset));
  }

  collectStreamsAtOffset(offset: number): Promise<(OPackStream | ODeltaPackStream)[]> {
    return promiseTry(() => this.#chainAt(offset));
  }

  /**
   * Returns whether an object's content hashes to its id. With `useCrc`, compares the entry's CRC-32 with the index
   * instead: much faster, but a delta's base is not checked.
   */
  async isValidStream(id: ObjectId, options: Abortable & { readonly useCrc?: boolean } = {}): Promise<boolean> {
    const { useCrc = false, signal } = options;
    try {
      const entry = this.#find(id);
      return await (useCrc ? this.#matchesCrc(entry, signal) : this.#matchesId(entry, signal));
    } catch (error) {
      if (error instanceof CorruptObject) return false;
      throw error;
    }
  }

  #find(id: ObjectId): PackIndexEntry {
    const binsha = toBinsha(id, this.objectFormat);
    const index = this.#index.shaToIndex(binsha);
    if (index === undefined) throw new BadObject(describeId(binsha));
    return this.#index.entry(index);
  }

  #chainAt(offset: number): (OPackStream | ODeltaPackStream)[] {
    return this.#pack.chainAt(offset, (baseId) => this.#reader.offsetOf(baseId));
  }

  #infoOf({ binsha, offset }: PackIndexEntry): OInfo {
    const { type, size } = this.#reader.entries.headerAt(offset);
    return new OInfo(binsha, type, size);
  }

  #streamOf({ binsha, offset }: PackIndexEntry, options: RangeOptions & Abortable): OStream {
    const { entries, resources } = this.#reader;
    const header = entries.headerAt(offset);
    const range = clampRange(options, header.size);
    const length = range.end - range.start;
    const produce = (signal: AbortSignal): AsyncIterable<Buffer> =>
      withholdLast(this.#chunks(offset, header.size, range, signal), length);
    return new OStream(binsha, header, new LazyContent(length, produce, resources, options.signal));
  }

  async *#chunks(offset: number, size: number, range: ByteRange, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    const { entries, resources } = this.ifOpen(this.#reader);
    const { budget, inMemoryLimit } = resources;
    // Reading it into memory is faster, and is charged to the memory budget that all streams share.
    const isReserved = size <= inMemoryLimit && isWhole(range, size) && budget.tryReserve(size);
    try {
      const data = isReserved && entries.readAt(offset, inMemoryLimit).data;
      if (data) yield data;
      else yield* objectChunks(entries, offset, range, signal);
    } finally {
      if (isReserved) budget.release(size);
    }
  }

  async *#inPackOrder<T>(
    recordOf: (entry: PackIndexEntry) => T,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<T, void> {
    const { index, entries } = this.ifOpen(this.#reader);
    for (const { positions } of segmentsUpTo(index, entries.end, SEGMENT_ENTRIES)) {
      for (const position of positions) {
        if (shouldYield() || signal?.aborted) await pace(signal);
        yield recordOf(this.#index.entry(position));
      }
    }
  }

  async #matchesId(entry: PackIndexEntry, signal: AbortSignal | undefined): Promise<boolean> {
    const object = this.#streamOf(entry, { signal });
    const hash = createObjectHash(this.objectFormat, object);
    for await (const chunk of object.stream as AsyncIterable<Buffer>) hash.update(chunk);
    return hash.digest().equals(entry.binsha);
  }

  async #matchesCrc({ offset, crc }: PackIndexEntry, signal: AbortSignal | undefined): Promise<boolean> {
    if (crc === undefined) throw new UnsupportedOperation(`${this.#index.path()} is of version 1, which has no CRCs`);
    const { source, layout } = this.#reader;
    return (await crcOfRange(source, offset, layout.endOf(offset), signal)) === crc;
  }
}
