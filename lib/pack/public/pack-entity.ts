import { checkPath } from '../../../streams/arguments.js';
import { isOverdue, pace } from '../../../streams/async/pacing.js';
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
import { segmentsOf } from '../read/offset-order.js';
import type { CreatePackOptions } from '../write/create-pack.js';
import type { PackObjects } from '../write/options.js';
import type { PackableStore } from '../write/packable-store.js';
import { type Abortable, PackFile } from './pack-file.js';
import { type PackFileOptions, PackHandle, settle } from './pack-handle.js';
import { inEitherFormat, type PackIndexEntry, PackIndexFile } from './pack-index-file.js';
import type { ODeltaPackStream, OPackStream } from './pack-records.js';

/** How many entries a walk puts in order at a time, which takes some 15 MiB. */
const SEGMENT_ENTRIES = 2 ** 18;

/** A pack with its index: its objects by id, with their deltas applied. */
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

  /** @param path That of the pack, of its index, or of both without the extension. */
  static open(path: string, options: PackFileOptions = {}): Promise<PackEntity> {
    return settle(() => {
      const basePath = checkPath('the pack', path).replace(/\.(pack|idx)$/, '');
      const reader = inEitherFormat(options, (resources) => {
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

  /** Writes objects from any store as `pack-<checksum>.pack` and `.idx` in a folder that exists, and opens the pair. */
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

  /** An object's type and size. Builds no content. */
  info(id: ObjectId): Promise<OInfo> {
    return settle(() => this.#infoOf(this.#find(id)));
  }

  infoAtIndex(index: number): Promise<OInfo> {
    return settle(() => this.#infoOf(this.#index.entry(index)));
  }

  /** An object of any size, or a range of it. */
  stream(id: ObjectId, options: RangeOptions & Abortable = {}): Promise<OStream> {
    return settle(() => this.#streamOf(this.#find(id), options));
  }

  streamAtIndex(index: number, options: RangeOptions & Abortable = {}): Promise<OStream> {
    return settle(() => this.#streamOf(this.#index.entry(index), options));
  }

  /** Every object, in the order of the pack. */
  infoIter({ signal }: Abortable = {}): AsyncGenerator<OInfo, void> {
    return this.#walk((entry) => this.#infoOf(entry), signal);
  }

  /** Every object, in the order of the pack. */
  streamIter({ signal }: Abortable = {}): AsyncGenerator<OStream, void> {
    return this.#walk((entry) => this.#streamOf(entry, { signal }), signal);
  }

  /** As `PackFile.collectStreams`, and on through bases named by id. It ends in a delta only if the pack lacks its base. */
  collectStreams(id: ObjectId): Promise<(OPackStream | ODeltaPackStream)[]> {
    return settle(() => this.#chainAt(this.#find(id).offset));
  }

  collectStreamsAtOffset(offset: number): Promise<(OPackStream | ODeltaPackStream)[]> {
    return settle(() => this.#chainAt(offset));
  }

  /**
   * Whether an object's content hashes to its id. With `useCrc`, whether its own entry has the CRC in the index:
   * that is far quicker, but says nothing of a delta's base.
   */
  async isValidStream(id: ObjectId, options: Abortable & { readonly useCrc?: boolean } = {}): Promise<boolean> {
    const { useCrc = false, signal } = options;
    try {
      const entry = this.#find(id);
      return await (useCrc ? this.#hasItsCrc(entry, signal) : this.#hasItsId(entry, signal));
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
    const { entries, resources } = this.whileOpen(this.#reader);
    const { budget, inMemoryLimit } = resources;
    // Building it whole is quicker, and counts against the budget that all streams share.
    const isReserved = size <= inMemoryLimit && isWhole(range, size) && budget.tryReserve(size);
    try {
      const data = isReserved && entries.readAt(offset, inMemoryLimit).data;
      if (data) yield data;
      else yield* objectChunks(entries, offset, range, signal);
    } finally {
      if (isReserved) budget.release(size);
    }
  }

  async *#walk<T>(recordOf: (entry: PackIndexEntry) => T, signal: AbortSignal | undefined): AsyncGenerator<T, void> {
    const { index, entries } = this.whileOpen(this.#reader);
    for (const { positions } of segmentsOf(index, entries.end, SEGMENT_ENTRIES)) {
      for (const position of positions) {
        if (isOverdue() || signal?.aborted) await pace(signal);
        yield recordOf(this.#index.entry(position));
      }
    }
  }

  async #hasItsId(entry: PackIndexEntry, signal: AbortSignal | undefined): Promise<boolean> {
    const object = this.#streamOf(entry, { signal });
    const hash = createObjectHash(this.objectFormat, object);
    for await (const chunk of object.stream as AsyncIterable<Buffer>) hash.update(chunk);
    return hash.digest().equals(entry.binsha);
  }

  async #hasItsCrc({ offset, crc }: PackIndexEntry, signal: AbortSignal | undefined): Promise<boolean> {
    if (crc === undefined) throw new UnsupportedOperation(`${this.#index.path()} is of version 1, which has no CRCs`);
    const { source, layout } = this.#reader;
    return (await crcOfRange(source, offset, layout.endOf(offset), signal)) === crc;
  }
}
