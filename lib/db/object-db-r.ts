import { type Batches, flatten, mapBatches } from '../../streams/async/batches.js';
import { type Eventually, run, runSync, type Task, then } from '../../streams/async/eventually.js';
import { isOverdue, nextTurn } from '../../streams/async/pacing.js';
import { reusingAllocator } from '../../streams/bytes/bytes.js';
import type { Metrics } from '../../streams/metrics.js';
import { isBytes } from '../../streams/realms.js';
import { AmbiguousObjectName, BadObject, InvalidArgument, isFaultOfCopy } from '../object/errors.js';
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
import { answerMany, type BatchJob, type ObjectIds } from './bulk/read-many.js';
import type { ScanJob } from './bulk/scan.js';
import type { DatabaseOptions, ManyOptions, ReadManyOptions, ScanOptions, StreamOptions } from './options.js';
import { ContentReader } from './read/content-reader.js';
import { Lookup } from './read/lookup.js';

/** Everything that can be asked of a store of objects. An id is full hex, in either case, or raw bytes. */
export abstract class ObjectDBR implements AsyncDisposable {
  readonly objectFormat: ObjectFormat;
  /** @internal */
  readonly resources: Resources;
  /** @internal */
  readonly lookup: Lookup;
  readonly #content: ContentReader;
  readonly #rehashed: ContentReader;
  #closing: Promise<void> | undefined;
  #lastPacked: { readonly source: ObjectSource; readonly generation: number } | undefined;

  /** @internal */
  protected constructor(backend: SourceSet, resources: Resources, options: DatabaseOptions) {
    this.objectFormat = resources.format;
    this.resources = resources;
    this.lookup = new Lookup(backend, resources.format, options.rescan ?? true);
    this.#content = new ContentReader(this.lookup, resources, options.verify ?? false);
    this.#rehashed = new ContentReader(this.lookup, resources, true);
  }

  /** @internal */
  get verifies(): boolean {
    return this.#content.verify;
  }

  async hasObject(id: ObjectId): Promise<boolean> {
    const binsha = this.#binsha(id);
    while (isOverdue()) await nextTurn();
    return (await run(this.#has(binsha))) ?? false;
  }

  hasObjectSync(id: ObjectId): boolean {
    return runSync(this.#has(this.#binsha(id))) ?? false;
  }

  /** An object's type and size. Builds no content. */
  async info(id: ObjectId): Promise<OInfo> {
    const binsha = this.#binsha(id);
    while (isOverdue()) await nextTurn();
    return run(this.#info(binsha));
  }

  infoSync(id: ObjectId): OInfo {
    return runSync(this.#info(this.#binsha(id)));
  }

  /** An object with its content, which the caller owns. Past `maxReadSize`, use `stream`. */
  async read(id: ObjectId): Promise<OData> {
    const binsha = this.#binsha(id);
    while (isOverdue()) await nextTurn();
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

  /** An object of any size, or a range of it, as a Readable. */
  async stream(id: ObjectId, options: StreamOptions = {}): Promise<OStream> {
    const binsha = this.#binsha(id);
    while (isOverdue()) await nextTurn();
    options.signal?.throwIfAborted();
    return this.#content.stream(binsha, options);
  }

  /** @internal One object as `readMany` gives it. */
  readOrStream(binsha: Buffer, signal?: AbortSignal): Eventually<OData | OStream> {
    return this.#content.readOrStream(binsha, signal);
  }

  /** @internal As `fetch`, for content that is written elsewhere under its id: it is rehashed, whatever `verify` says. */
  fetchSound(binsha: Buffer, signal?: AbortSignal): Eventually<OData | OStream> {
    return this.#rehashed.fetchSoundCopy(binsha, signal);
  }

  /** @internal `fetchSound` for many. */
  fetchManySound(ids: ObjectIds, options: ManyOptions): AsyncGenerator<OData | OStream | InvalidOStream, void> {
    const { signal } = options;
    return flatten(
      this.#many(ids, options, InvalidOStream, (id) => this.fetchSound(id, signal), true),
      signal,
    );
  }

  /** Where and how the copy that would be read is stored. */
  async storageInfo(id: ObjectId): Promise<StorageInfo> {
    const binsha = this.#binsha(id);
    while (isOverdue()) await nextTurn();
    return this.#storageInfo(binsha);
  }

  infoMany(ids: ObjectIds, options: ManyOptions = {}): AsyncGenerator<OInfo | InvalidOInfo, void> {
    return flatten(this.infoBatches(ids, options), options.signal);
  }

  /** @internal */
  infoBatches(ids: ObjectIds, options: ManyOptions = {}): Batches<OInfo | InvalidOInfo> {
    return this.#many(ids, options, InvalidOInfo, (binsha) => run(this.#info(binsha)));
  }

  /** An object too large to build cheaply comes as an `OStream`; `item.data` tells which. */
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
    const runs = this.#many(ids, options, InvalidOStream, (binsha) => this.#content.stream(binsha, { signal }));
    return flatten(runs, signal);
  }

  /** Every object once, in the order that is fastest. Large ones come as in `readMany`. */
  scan(options: ScanOptions = {}): AsyncGenerator<OData | OStream, void> {
    return flatten(this.scanBatches(options), options.signal);
  }

  /** @internal */
  scanBatches({ types: wanted, borrow = false, signal }: ScanOptions): Batches<OData | OStream> {
    const types = wanted && new Set(wanted);
    if (types && ![...types].every(isObjectType)) throw new InvalidArgument('types must be a list of object types');
    const fetch = (binsha: Buffer): Eventually<OData | OStream> => this.#content.readOrStream(binsha, signal);
    return this.#scan<ScannedObject, OData | OStream>({
      signal,
      sweep: (scanner) => scanner.batches({ types, borrow, signal }),
      idOf: (item) => item.binsha,
      convert: (item) => {
        const object = item.data && new OData(item.binsha, item.type, item.data);
        const isSound =
          !object || !this.#content.verify || hashObject(this.objectFormat, object.type, object.data) === object.hexsha;
        return isSound ? object : undefined;
      },
      lookUp: (binsha) =>
        types
          ? then(run(this.#info(binsha)), ({ type }) => (types.has(type) ? fetch(binsha) : undefined))
          : fetch(binsha),
    });
  }

  /** @internal `storageInfo` of every object, in the order that is fastest. */
  scanStorage({ signal }: { readonly signal?: AbortSignal | undefined } = {}): AsyncGenerator<StorageInfo, void> {
    const runs = this.#scan<StorageInfo | Buffer, StorageInfo>({
      signal,
      sweep: (scanner) => scanner.storageBatches?.(),
      idOf: (item) => (isBytes(item) ? item : item.binsha),
      convert: (item) => (isBytes(item) ? undefined : item),
      lookUp: (binsha) => this.#storageInfo(binsha),
    });
    return flatten(runs, signal);
  }

  /** @internal The id, type and size of every object, in the order of ids, in runs. */
  async *listHeaders(): AsyncGenerator<Iterable<ListedHeader | Buffer>, void> {
    yield* (await import('./bulk/list-headers.js')).listHeaders(this.lookup, this.resources, this.#maxHeld);
  }

  /** The raw id of each object once, in sorted order. */
  shaIter({ signal }: { readonly signal?: AbortSignal | undefined } = {}): AsyncGenerator<Buffer, void> {
    const { idLength } = this.resources;
    return flatten(
      mapBatches(listAll(this.lookup, idLength, signal), (ids) => splitIds(ids, idLength)),
      signal,
    );
  }

  /** How many objects there are. */
  async size(): Promise<number> {
    let bytes = 0;
    for await (const ids of listAll(this.lookup, this.resources.idLength)) bytes += ids.length;
    return bytes / this.resources.idLength;
  }

  /** The raw id of the one object that begins with four or more hex digits. */
  async partialToCompleteSha(shortId: string): Promise<Buffer> {
    const prefix = toPrefix(shortId, this.objectFormat);
    const { idLength } = this.resources;
    if (prefix.length === 2 * idLength) return (await this.info(prefix)).binsha;
    const { ids, fault } = await run(listPrefix(this.lookup, prefix, idLength));
    const candidates = [...splitIds(ids, idLength)];
    if (candidates.length > 1)
      throw new AmbiguousObjectName(
        prefix,
        candidates.map((id) => id.toString('hex')),
      );
    if (!candidates[0]) throw fault ?? new BadObject(prefix);
    return candidates[0];
  }

  /** Looks for new and deleted packs and alternates now, and says whether any were found. */
  async updateCache(force = false): Promise<boolean> {
    const { sourceSet: backend } = this.lookup;
    const { generation } = backend;
    this.lookup.checkOpen();
    await backend.refresh(force);
    for (const source of backend.sources()) if (source instanceof FailedSource) throw source.error;
    return backend.generation !== generation;
  }

  metrics(): Metrics {
    return { ...this.resources.metrics };
  }

  /** Fails the streams that are under way, and releases every descriptor and cache. */
  close(): Promise<void> {
    this.lookup.markClosed();
    return (this.#closing ??= this.resources.close().finally(() => this.lookup.sourceSet.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal A sound pack that has the object, for copying its entry as it is. Use both within `whenResident`. */
  findPacked(binsha: Buffer): { pack: IndexedPackReader; position: number } | undefined {
    this.lookup.checkOpen();
    const { sourceSet: backend } = this.lookup;
    const { generation } = backend;
    // Callers ask for long runs of objects from one pack, and listing the sources costs more than a search.
    const again = this.#lastPacked?.generation === generation && findIn(this.#lastPacked.source, binsha);
    if (again) return again;
    for (const source of backend.sources(binsha)) {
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
      then(run(this.lookup.require(binsha, (source) => source.storage(binsha))), (storage) => ({
        ...info,
        ...storage,
      })),
    );
  }

  #many<T, Invalid extends InvalidOInfo>(
    ids: ObjectIds,
    { ordered = true }: ManyOptions,
    Invalid: BatchJob<T, Invalid>['Invalid'],
    answer: BatchJob<T, Invalid>['answer'],
    buildsContent = false,
  ): Batches<T | Invalid> {
    const mayShare = buildsContent && this.resources.threads > 1;
    return answerMany(this.lookup, this.objectFormat, ids, { answer, Invalid, ordered, mayShare });
  }

  async *#scan<Item, T>(job: ScanJob<Item, T>): Batches<T> {
    yield* (await import('./bulk/scan.js')).scanAll(this.lookup, this.resources.idLength, this.#maxHeld, job);
  }

  /** How many sources one pass may keep open. */
  get #maxHeld(): number {
    return Math.ceil(this.resources.files.limit / 4);
  }
}

function findIn(source: ObjectSource, binsha: Buffer): { pack: IndexedPackReader; position: number } | undefined {
  try {
    const packed = source.inner ?? source;
    const position = packed instanceof PackSource ? packed.localPositionOf(binsha) : -1;
    return position < 0 ? undefined : { pack: (packed as PackSource).pack, position };
  } catch (error) {
    if (isFaultOfCopy(error)) return undefined;
    throw error;
  }
}
