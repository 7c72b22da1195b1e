import { type Eventually, run, type Task, then } from '../../../streams/async/eventually.js';
import { type Allocator, type ByteRange, KiB } from '../../../streams/bytes/bytes.js';
import { clampRange, isWhole, sliceChunks, withholdLast } from '../../../streams/bytes/range.js';
import { loadHashes } from '../../../streams/platform/hash.js';
import { ignoring } from '../../../streams/tolerate.js';
import { BadObject, CorruptObject, isStoredCopyError } from '../../object/errors.js';
import { createObjectHash, hashObject } from '../../object/hash.js';
import type { ObjectHeader } from '../../object/id.js';
import { LazyContent } from '../../object/lazy-content.js';
import type { Content } from '../../object/read-results.js';
import { OData, OStream } from '../../object/records.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { StreamOptions } from '../options.js';
import { checkCopy } from './check-copy.js';
import type { Lookup } from './lookup.js';

/** `stream` reads an object up to this size eagerly, which is cheaper than looking it up twice. */
const EAGER_SIZE = 64 * KiB;

/** A stream whose first chunk has been read. Until then, a failure can still fall back to another copy. */
interface StartedStream {
  readonly source: ObjectSource;
  readonly first: IteratorResult<Buffer, void>;
  readonly rest: AsyncGenerator<Buffer, void>;
}

/** Reads each object into memory or streams it, depending on its size. With `verify`, rehashes it either way. */
export class ContentReader {
  readonly verify: boolean;
  readonly #lookup: Lookup;
  readonly #resources: Resources;

  constructor(lookup: Lookup, resources: Resources, verify: boolean) {
    this.#lookup = lookup;
    this.#resources = resources;
    this.verify = verify;
  }

  /** Returns the object with its content if it can be read within `limit`, otherwise only its header. */
  load(binsha: Buffer, limit: number, allocate?: Allocator): Task<Content> {
    if (!this.verify) return this.#lookup.require(binsha, (source) => source.read(binsha, limit, allocate));
    return this.#lookup.require(binsha, (source) =>
      then(source.read(binsha, limit, allocate), (content) => {
        if (!content?.data) return content;
        const { type, data } = content;
        return then(loadHashes(), () => {
          checkId(source, binsha, hashObject(this.#resources.format, type, data));
          return content;
        });
      }),
    );
  }

  /** Returns the object in memory if it is within `inMemoryLimit`, otherwise as a stream. */
  readOrStream(binsha: Buffer, signal?: AbortSignal, allocate?: Allocator): Eventually<OData | OStream> {
    return then(run(this.load(binsha, this.#resources.inMemoryLimit, allocate)), (content) =>
      content.data ? new OData(binsha, content.type, content.data) : this.#streamOf(binsha, content, { signal }),
    );
  }

  /**
   * Like `readOrStream`. A stream cannot switch copies midway, so if there are several, an intact one is found first.
   */
  readIntactCopy(binsha: Buffer, signal?: AbortSignal): Eventually<OData | OStream> {
    return then(this.readOrStream(binsha, signal), (object) =>
      object.data ? object : this.#preferIntactCopy(object, signal),
    );
  }

  async #preferIntactCopy(object: OStream, signal: AbortSignal | undefined): Promise<OData | OStream> {
    const { binsha } = object;
    let copies = 0;
    for (const source of this.#lookup.sourceSet.sources(binsha)) {
      try {
        if (await source.has(binsha)) copies++;
      } catch (error) {
        if (!isStoredCopyError(error)) throw error;
      }
    }
    if (copies < 2) return object;
    // The lookup marks each corrupt copy, and tries it last from then on.
    await run(this.#lookup.require(binsha, (source) => checkCopy(source, binsha, this.#resources, signal)));
    return this.readOrStream(binsha, signal);
  }

  /** Reads a large object into one Buffer by streaming, which does not block the event loop or hold delta bases. */
  async readLarge(binsha: Buffer): Promise<OData> {
    const readCopy = async (source: ObjectSource): Promise<OData | undefined> => {
      const header = await source.header(binsha);
      if (!header) return undefined;
      const produce = (signal: AbortSignal): AsyncIterable<Buffer> =>
        this.#chunksOfCopy(source, binsha, header, { start: 0, end: header.size }, signal);
      const content = new LazyContent(header.size, produce, this.#resources);
      return content.read().then((data) => new OData(binsha, header.type, data), ignoring(BadObject));
    };
    return run(this.#lookup.require(binsha, readCopy));
  }

  stream(binsha: Buffer, options: StreamOptions): Eventually<OStream> {
    const { minRangeReadSize = Infinity } = this.#lookup.sourceSet;
    const isRange = Boolean(options.start) || options.end !== undefined;
    const limit = Math.min(EAGER_SIZE, isRange ? minRangeReadSize - 1 : Infinity, this.#resources.inMemoryLimit);
    return then(run(this.load(binsha, limit)), (content) => this.#streamOf(binsha, content, options));
  }

  #streamOf(binsha: Buffer, content: Content, options: StreamOptions): OStream {
    const range = clampRange(options, content.size);
    const length = range.end - range.start;
    const id = Buffer.from(binsha);
    const produce = (signal: AbortSignal): AsyncIterable<Buffer> =>
      withholdLast(this.#chunks(id, content, range, signal), length);
    return new OStream(binsha, content, new LazyContent(length, produce, this.#resources, options.signal));
  }

  /** Looks the object up again, since a repack may have moved it after its `OStream` was created. */
  async *#chunks(
    binsha: Buffer,
    content: Content,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    // An empty range needs no read, unless the declared size must be checked: when it is 0, or under `verify`.
    if (range.start === range.end && content.size > 0 && !this.verify) return;
    const { inMemoryLimit, budget } = this.#resources;
    // Content read into memory is charged to the memory budget that all streams share.
    const isReserved =
      !content.data && content.size <= inMemoryLimit && isWhole(range, content.size) && budget.tryReserve(content.size);
    try {
      const loaded = isReserved ? await run(this.load(binsha, inMemoryLimit)) : content;
      const { data } = loaded;
      if (!data || !isSameHeader(loaded, content))
        return yield* this.#streamFromAnyCopy(binsha, content, range, signal);
      for (let at = range.start; at < range.end;)
        yield data.subarray(at, (at = Math.min(at + budget.chunkSize, range.end)));
    } finally {
      if (isReserved) budget.release(content.size);
    }
  }

  async *#streamFromAnyCopy(
    binsha: Buffer,
    header: ObjectHeader,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    let mismatchedSource: ObjectSource | undefined;
    const startStream = async (source: ObjectSource): Promise<StartedStream | undefined> => {
      const copyHeader = await source.header(binsha);
      if (!copyHeader) return undefined;
      // The caller already has the header, so only a copy that matches it can be used, even if that header is wrong.
      if (!isSameHeader(copyHeader, header)) return void (mismatchedSource = source);
      const rest = this.#chunksOfCopy(source, binsha, header, range, signal);
      return rest.next().then((first) => ({ source, rest, first }), ignoring(BadObject));
    };
    const started = await run(this.#lookup.find(binsha, startStream));
    if (!started)
      throw mismatchedSource
        ? corruptionError(mismatchedSource, binsha, 'its header differs from that of another copy')
        : this.#lookup.notFoundError(binsha);
    const { source, first, rest } = started;
    try {
      if (!first.done) yield first.value;
      yield* rest;
    } catch (error) {
      if (error instanceof CorruptObject) this.#lookup.markCorrupt(binsha, source);
      throw error;
    } finally {
      await rest.return();
    }
  }

  async *#chunksOfCopy(
    source: ObjectSource,
    binsha: Buffer,
    header: ObjectHeader,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    // A hash covers the whole object, so a verified range has to read all of it.
    const read = this.verify ? { start: 0, end: header.size } : range;
    const chunks = this.#checkedChunks(source, binsha, header, read, signal);
    yield* isWhole(range, header.size) || !this.verify ? chunks : sliceChunks(chunks, range, true);
  }

  async *#checkedChunks(
    source: ObjectSource,
    binsha: Buffer,
    header: ObjectHeader,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    const chunks = await source.chunks(binsha, range, signal);
    if (!chunks) throw new BadObject(binsha.toString('hex'));
    if (this.verify) await loadHashes();
    const hash = this.verify ? createObjectHash(this.#resources.format, header) : undefined;
    for await (const chunk of chunks) {
      hash?.update(chunk);
      yield chunk;
    }
    if (hash) checkId(source, binsha, hash.digest('hex'));
  }
}

function isSameHeader(a: ObjectHeader, b: ObjectHeader): boolean {
  return a.size === b.size && a.type === b.type;
}

function checkId(source: ObjectSource, binsha: Buffer, actual: string): void {
  const expected = binsha.toString('hex');
  if (actual !== expected) throw corruptionError(source, binsha, `the content of ${expected} hashes to ${actual}`);
}

function corruptionError(source: ObjectSource, binsha: Buffer, reason: string): CorruptObject {
  const { file, offset } = source.locationOf(binsha);
  return new CorruptObject(file, offset, reason);
}
