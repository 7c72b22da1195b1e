import { type Batches, flatten, mapBatches } from '../../streams/async/batches.js';
import { type Eventually, run, runSync, type Task, then } from '../../streams/async/eventually.js';
import { nextTurn, shouldYield } from '../../streams/async/pacing.js';
import { type Allocator, reusingAllocator } from '../../streams/bytes/bytes.js';
import type { Metrics } from '../../streams/metrics.js';
import { isBytes } from '../../streams/realms.js';
import { AmbiguousObjectName, BadObject, InvalidArgument, isStoredCopyError } from '../object/errors.js';
import { hashObject } from '../object/hash.js';
import { isObjectType, type ObjectFormat, type ObjectId, toBinsha, toPrefix } from '../object/id.js';
import { splitIds } from '../object/id-list.js';
import { tooLargeToRead } from '../object/lazy-content.js';
import type { ScannedObject } from '../object/read-results.js';
import { InvalidOInfo, InvalidOStream, OData, OInfo, type OStream, type StorageInfo } from '../object/records.js';
import type { IndexedPackReader } from '../pack/read/indexed-pack.js';
import type { Resources } from '../pack/resources.js';
import { FailedSource } from '../store/failed-source.js';
import type { ObjectSource } from '../store/object-source.js';
import { PackSource } from '../store/pack-source.js';
import type { SourceSet } from '../store/source-set.js';
import type { ListedHeader } from './bulk/list-headers.js';
import { listAll, listPrefix } from './bulk/list-ids.js';
import { type BatchJob, lookUpMany, type ObjectIds } from './bulk/read-many.js';
import type { ScanJob } from './bulk/scan.js';
import type { DatabaseOptions, ManyOptions, ReadManyOptions, ScanOptions, StreamOptions } from './options.js';
import { ContentReader } from './read/content-reader.js';
import { Lookup } from './read/lookup.js';

/** Each pinned source keeps its files open, and a scan looks every later object up in it to skip duplicates. */
const MAX_PINNED_SOURCES = 16;

/** The read interface of an object database. An id is full hex, in either case, or raw bytes. */
export abstract class ObjectDBR implements AsyncDisposable {
  readonly objectFormat: ObjectFormat;
  /** @internal */
  readonly resources: Resources;
  /** @internal */
  readonly lookup: Lookup;
  readonly #content: ContentReader;
  readonly #verifiedContent: ContentReader;
  #closing: Promise<void> | undefined;
  #lastPacked: { readonly source: ObjectSource; readonly generation: number } | undefined;

  /** @internal */
  protected constructor(sourceSet: SourceSet, resources: Resources, options: DatabaseOptions) {
    this.objectFormat = resources.format;
    this.resources = resources;
    this.lookup = new Lookup(sourceSet, resources.format, options.rescan ?? true);
    this.#content = new ContentReader(this.lookup, resources, options.verify ?? false);
    this.#verifiedContent = new ContentReader(this.lookup, resources, true);
  }

  /** @internal */
  get verifies(): boolean {
    return this.#content.verify;
  }

  async hasObject(id: ObjectId): Promise<boolean> {
    const binsha = this.#binsha(id);
    while (shouldYield()) await nextTurn();
    return (await run(this.#has(binsha))) ?? false;
  }

  hasObjectSync(id: ObjectId): boolean {
    return runSync(this.#has(this.#binsha(id))) ?? false;
  }

  /** Returns an object's type and size without reading its content. */
  async info(id: ObjectId): Promise<OInfo> {
    const binsha = this.#binsha(id);
    while (shouldYield()) await nextTurn();
    return run(this.#info(binsha));
  }

  infoSync(id: ObjectId): OInfo {
    return runSync(this.#info(this.#binsha(id)));
  }

  /** Reads an object into a Buffer that the caller owns. For objects over `maxReadSize`, use `stream`. */
  async read(id: ObjectId): Promise<OData> {
    const binsha = this.#binsha(id);
    while (shouldYield()) await nextTurn();
    return then(run(this.#content.load(binsha, this.resources.inMemoryLimit)), (content) =>
      content.data ? new OData(binsha, content.type, content.data) : this.#content.readLarge(binsha),
    );
  }

  readSync(id: ObjectId): OData {
    const binsha = this.#binsha(id);
    const { type, size, data } = runSync(this.#content.load(binsha, this.resources.maxReadSize));
    if (!data) throw tooLargeToRead(size, this.resources.maxReadSize);
    return new OData(binsha, type, data);
  }

  /** Streams an object of any size, or a byte range of it. */
  async stream(id: ObjectId, options: StreamOptions = {}): Promise<OStream> {
    const binsha = this.#binsha(id);
    while (shouldYield()) await nextTurn();
    options.signal?.throwIfAborted();
    return this.#content.stream(binsha, options);
  }

  /** @internal Reads one object like `readMany`: into memory, or as a stream if it is large. */
  readOrStream(binsha: Buffer, signal?: AbortSignal, allocate?: Allocator): Eventually<OData | OStream> {
    return this.#content.readOrStream(binsha, signal, allocate);
  }

  /**
   * @internal Like `readOrStream`, but always rehashes, whatever `verify` says. For content that is written elsewhere
   * under its id.
   */
  readVerified(binsha: Buffer, signal?: AbortSignal): Eventually<OData | OStream> {
    return this.#verifiedContent.readIntactCopy(binsha, signal);
  }

  /** @internal `readVerified` for many ids. */
  readManyVerified(ids: ObjectIds, options: ManyOptions): AsyncGenerator<OData | OStream | InvalidOStream, void> {
    const { signal } = options;
    return flatten(
      this.#many(ids, options, InvalidOStream, (id) => this.readVerified(id, signal), true),
      signal,
    );
  }

  /** Returns where and how the object is stored. With several copies, describes the one that would be read. */
  async storageInfo(id: ObjectId): Promise<StorageInfo> {
    const binsha = this.#binsha(id);
    while (shouldYield()) await nextTurn();
    return this.#storageInfo(binsha);
  }

  infoMany(ids: ObjectIds, options: ManyOptions = {}): AsyncGenerator<OInfo | InvalidOInfo, void> {
    return flatten(this.infoBatches(ids, options), options.signal);
  }

  /** @internal */
  infoBatches(ids: ObjectIds, options: ManyOptions = {}): Batches<OInfo | InvalidOInfo> {
    return this.#many(ids, options, InvalidOInfo, (binsha) => run(this.#info(binsha)));
  }

  /** Reads many objects. A large one is yielded as an `OStream`, which has no `data`. */
  readMany(ids: ObjectIds, options: ReadManyOptions = {}): AsyncGenerator<OData | OStream | InvalidOStream, void> {
    return flatten(this.readBatches(ids, options), options.signal);
  }

  /** @internal */
  readBatches(ids: ObjectIds, options: ReadManyOptions): Batches<OData | OStream | InvalidOStream> {
    const allocate = options.borrow ? reusingAllocator() : undefined;
    return this.#many(
      ids,
      options,
      InvalidOStream,
      (id) => this.#content.readOrStream(id, options.signal, allocate),
      true,
    );
  }

  streamMany(ids: ObjectIds, options: ManyOptions = {}): AsyncGenerator<OStream | InvalidOStream, void> {
    const { signal } = options;
    const batches = this.#many(ids, options, InvalidOStream, (binsha) => this.#content.stream(binsha, { signal }));
    return flatten(batches, signal);
  }

  /** Yields every object once, in the fastest order. Large objects are streams, as in `readMany`. */
  scan(options: ScanOptions = {}): AsyncGenerator<OData | OStream, void> {
    return flatten(this.scanBatches(options), options.signal);
  }

  /** @internal */
  scanBatches({ types: wanted, borrow = false, signal }: ScanOptions): Batches<OData | OStream> {
    const types = wanted && new Set(wanted);
    if (types && ![...types].every(isObjectType)) throw new InvalidArgument('types must be a list of object types');
    const readObject = (binsha: Buffer): Eventually<OData | OStream> => this.#content.readOrStream(binsha, signal);
    return this.#scan<ScannedObject, OData | OStream>({
      signal,
      scan: (scanner) => scanner.batches({ types, borrow, signal }),
      idOf: (item) => item.binsha,
      convert: (item) => {
        const object = item.data && new OData(item.binsha, item.type, item.data);
        const isIntact =
          !object || !this.#content.verify || hashObject(this.objectFormat, object.type, object.data) === object.hexsha;
        return isIntact ? object : undefined;
      },
      lookUp: (binsha) =>
        types
          ? then(run(this.#info(binsha)), ({ type }) => (types.has(type) ? readObject(binsha) : undefined))
          : readObject(binsha),
    });
  }

  /** @internal Yields the `storageInfo` of every object, in the fastest order. */
  scanStorage({ signal }: { readonly signal?: AbortSignal | undefined } = {}): AsyncGenerator<StorageInfo, void> {
    const batches = this.#scan<StorageInfo | Buffer, StorageInfo>({
      signal,
      scan: (scanner) => scanner.storageBatches?.(),
      idOf: (item) => (isBytes(item) ? item : item.binsha),
      convert: (item) => (isBytes(item) ? undefined : item),
      lookUp: (binsha) => this.#storageInfo(binsha),
    });
    return flatten(batches, signal);
  }

  /** @internal Yields the id, type and size of every object, in id order, in batches. */
  async *listHeaders(): AsyncGenerator<Iterable<ListedHeader | Buffer>, void> {
    yield* (await import('./bulk/list-headers.js')).listHeaders(this.lookup, this.resources, this.#maxPinned);
  }

  /** Yields the raw id of each object once, in sorted order. */
  shaIter({ signal }: { readonly signal?: AbortSignal | undefined } = {}): AsyncGenerator<Buffer, void> {
    const { idLength } = this.resources;
    return flatten(
      mapBatches(listAll(this.lookup, idLength, signal), (ids) => splitIds(ids, idLength)),
      signal,
    );
  }

  /** Returns the number of objects. */
  async size(): Promise<number> {
    let bytes = 0;
    for await (const ids of listAll(this.lookup, this.resources.idLength)) bytes += ids.length;
    return bytes / this.resources.idLength;
  }

  /** Expands an abbreviated id of four or more hex digits to a raw id. Throws if it is unknown or ambiguous. */
  async partialToCompleteSha(shortId: string): Promise<Buffer> {
    const prefix = toPrefix(shortId, this.objectFormat);
    const { idLength } = this.resources;
    if (prefix.length === 2 * idLength) return (await this.info(prefix)).binsha;
    const { ids, firstError } = await run(listPrefix(this.lookup, prefix, idLength));
    const candidates = [...splitIds(ids, idLength)];
    if (candidates.length > 1)
      throw new AmbiguousObjectName(
        prefix,
        candidates.map((id) => id.toString('hex')),
      );
    if (!candidates[0]) throw firstError ?? new BadObject(prefix);
    return candidates[0];
  }

  /** Rescans for new and deleted packs and alternates. Returns whether anything changed. */
  async updateCache(force = false): Promise<boolean> {
    const { sourceSet } = this.lookup;
    const { generation } = sourceSet;
    this.lookup.checkOpen();
    await sourceSet.refresh(force);
    for (const source of sourceSet.sources()) if (source instanceof FailedSource) throw source.error;
    return sourceSet.generation !== generation;
  }

  metrics(): Metrics {
    return { ...this.resources.metrics };
  }

  /** Aborts active streams, and releases every file descriptor and cache. */
  close(): Promise<void> {
    this.lookup.markClosed();
    return (this.#closing ??= this.resources.close().finally(() => this.lookup.sourceSet.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * @internal Finds a readable pack that has the object, for copying its raw entry. Call this, and use the result,
   * inside `whenResident`.
   */
  findPacked(binsha: Buffer): { pack: IndexedPackReader; position: number } | undefined {
    this.lookup.checkOpen();
    const { sourceSet } = this.lookup;
    const { generation } = sourceSet;
    // Consecutive calls usually hit the same pack, and listing the sources costs more than an index search.
    const inLastPack = this.#lastPacked?.generation === generation && findIn(this.#lastPacked.source, binsha);
    if (inLastPack) return inLastPack;
    for (const source of sourceSet.sources(binsha)) {
      const found = findIn(source, binsha);
      if (!found) continue;
      this.#lastPacked = { source, generation };
      return found;
    }
    return undefined;
  }

  #binsha(id: ObjectId): Buffer {
    return toBinsha(id, this.objectFormat);
  }

  #has(binsha: Buffer): Task<true | undefined> {
    return this.lookup.find(binsha, (source) => then(source.has(binsha), (has) => has || undefined));
  }

  #info(binsha: Buffer): Task<OInfo> {
    return this.lookup.require(binsha, (source) =>
      then(source.header(binsha), (header) => header && new OInfo(binsha, header.type, header.size)),
    );
  }

  #storageInfo(binsha: Buffer): Eventually<StorageInfo> {
    return then(run(this.#info(binsha)), (info) =>
      then(run(this.lookup.require(binsha, (source) => source.copyInfo(binsha))), (storage) => ({
        ...info,
        ...storage,
      })),
    );
  }

  #many<T, Invalid extends InvalidOInfo>(
    ids: ObjectIds,
    { ordered = true, areUnrelated = false, areIdsKnown = false }: ReadManyOptions,
    Invalid: BatchJob<T, Invalid>['Invalid'],
    lookUp: BatchJob<T, Invalid>['lookUp'],
    buildsContent = false,
  ): Batches<T | Invalid> {
    const mayUseWorker = buildsContent && this.resources.threads > 1;
    const batchSize = this.resources.idsPerBatch;
    return lookUpMany(this.lookup, this.objectFormat, ids, {
      lookUp,
      Invalid,
      ordered,
      batchSize,
      mayUseWorker,
      areUnrelated,
      areIdsKnown,
      buildsContent,
    });
  }

  async *#scan<Item, T>(job: ScanJob<Item, T>): Batches<T> {
    yield* (await import('./bulk/scan.js')).scanAll(this.lookup, this.resources, this.#maxPinned, job);
  }

  /** How many sources one scan may keep pinned. */
  get #maxPinned(): number {
    return Math.min(Math.ceil(this.resources.files.limit / 4), MAX_PINNED_SOURCES);
  }
}

function findIn(source: ObjectSource, binsha: Buffer): { pack: IndexedPackReader; position: number } | undefined {
  try {
    const packed = source.inner ?? source;
    const position = packed instanceof PackSource ? packed.localPositionOf(binsha) : -1;
    return position < 0 ? undefined : { pack: (packed as PackSource).pack, position };
  } catch (error) {
    if (isStoredCopyError(error)) return undefined;
    throw error;
  }
}
