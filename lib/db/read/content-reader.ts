import { type Eventually, run, type Task, then } from '../../../streams/async/eventually.js';
import { type Allocator, type ByteRange, KiB } from '../../../streams/bytes/bytes.js';
import { clampRange, isWhole, sliceChunks, withholdLast } from '../../../streams/bytes/range.js';
import { ignoring } from '../../../streams/tolerate.js';
import { BadObject, CorruptObject, isFaultOfCopy } from '../../object/errors.js';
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

/** `stream` reads an object of up to this size at once, which costs less than looking it up twice. */
const EAGER_SIZE = 64 * KiB;

/** Chooses between memory and streaming for each object, and rehashes on either route if asked to. */
export class ContentReader {
  readonly verify: boolean;
  readonly #lookup: Lookup;
  readonly #resources: Resources;

  constructor(lookup: Lookup, resources: Resources, verify: boolean) {
    this.#lookup = lookup;
    this.#resources = resources;
    this.verify = verify;
  }

  /** The content if it can be built within `limit`, and else the header alone. */
  load(binsha: Buffer, limit: number, allocate?: Allocator): Task<Content> {
    if (!this.verify) return this.#lookup.require(binsha, (source) => source.read(binsha, limit, allocate));
    return this.#lookup.require(binsha, (source) =>
      then(source.read(binsha, limit, allocate), (content) => {
        if (content?.data) checkId(source, binsha, hashObject(this.#resources.format, content.type, content.data));
        return content;
      }),
    );
  }

  /** In memory where that is cheap, and else as a stream. */
  readOrStream(binsha: Buffer, signal?: AbortSignal, allocate?: Allocator): Eventually<OData | OStream> {
    return then(run(this.load(binsha, this.#resources.inMemoryLimit, allocate)), (content) =>
      content.data ? new OData(binsha, content.type, content.data) : this.#streamOf(binsha, content, { signal }),
    );
  }

  /** As `fetch`. A stream cannot change copies half way, so where there is a choice, a sound one is found first. */
  fetchSoundCopy(binsha: Buffer, signal?: AbortSignal): Eventually<OData | OStream> {
    return then(this.readOrStream(binsha, signal), (object) =>
      object.data ? object : this.#preferSound(object, signal),
    );
  }

  async #preferSound(object: OStream, signal: AbortSignal | undefined): Promise<OData | OStream> {
    const { binsha } = object;
    let copies = 0;
    for (const source of this.#lookup.sourceSet.sources(binsha)) {
      try {
        if (await source.has(binsha)) copies++;
      } catch (error) {
        if (!isFaultOfCopy(error)) throw error;
      }
    }
    if (copies < 2) return object;
    // The lookup notes each copy that fails, and tries it last from then on.
    await run(this.#lookup.require(binsha, (source) => checkCopy(source, binsha, this.#resources, signal)));
    return this.readOrStream(binsha, signal);
  }

  /** Large content comes by the streaming route, which leaves the event loop free and holds no bases. */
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
    const { rangesFrom = Infinity } = this.#lookup.sourceSet;
    const isRange = Boolean(options.start) || options.end !== undefined;
    const limit = Math.min(EAGER_SIZE, isRange ? rangesFrom - 1 : Infinity, this.#resources.inMemoryLimit);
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

  /** Looks the object up afresh, as it may have moved since its record was made. */
  async *#chunks(
    binsha: Buffer,
    content: Content,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    // A size of 0 is a claim like any other, and under `verify` so is one that leaves the range empty.
    if (range.start === range.end && content.size > 0 && !this.verify) return;
    const { inMemoryLimit, budget } = this.#resources;
    // Content that is held whole counts against the budget that all streams share.
    const isReserved =
      !content.data && content.size <= inMemoryLimit && isWhole(range, content.size) && budget.tryReserve(content.size);
    try {
      const loaded = isReserved ? await run(this.load(binsha, inMemoryLimit)) : content;
      const { data } = loaded;
      if (!data || !isSameHeader(loaded, content)) return yield* this.#streamed(binsha, content, range, signal);
      for (let at = range.start; at < range.end;)
        yield data.subarray(at, (at = Math.min(at + budget.chunkSize, range.end)));
    } finally {
      if (isReserved) budget.release(content.size);
    }
  }

  async *#streamed(
    binsha: Buffer,
    header: ObjectHeader,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    let differing: ObjectSource | undefined;
    const begin = async (source: ObjectSource): Promise<Begun | undefined> => {
      const own = await source.header(binsha);
      if (!own) return undefined;
      // The caller has been told the header, so only a copy that has it will do, even if it is the header that is wrong.
      if (!isSameHeader(own, header)) return void (differing = source);
      const rest = this.#chunksOfCopy(source, binsha, header, range, signal);
      return rest.next().then((first) => ({ source, rest, first }), ignoring(BadObject));
    };
    const begun = await run(this.#lookup.find(binsha, begin));
    if (!begun)
      throw differing
        ? corrupt(differing, binsha, 'its header differs from that of another copy')
        : this.#lookup.absence(binsha);
    const { source, first, rest } = begun;
    try {
      if (!first.done) yield first.value;
      yield* rest;
    } catch (error) {
      if (error instanceof CorruptObject) this.#lookup.noteDamage(binsha, source);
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
    const chunks = this.#checked(source, binsha, header, read, signal);
    yield* isWhole(range, header.size) || !this.verify ? chunks : sliceChunks(chunks, range, true);
  }

  async *#checked(
    source: ObjectSource,
    binsha: Buffer,
    header: ObjectHeader,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    const chunks = await source.chunks(binsha, range, signal);
    if (!chunks) throw new BadObject(binsha.toString('hex'));
    const hash = this.verify ? createObjectHash(this.#resources.format, header) : undefined;
    for await (const chunk of chunks) {
      hash?.update(chunk);
      yield chunk;
    }
    if (hash) checkId(source, binsha, hash.digest('hex'));
  }
}

interface Begun {
  readonly source: ObjectSource;
  readonly first: IteratorResult<Buffer, void>;
  readonly rest: AsyncGenerator<Buffer, void>;
}

function isSameHeader(a: ObjectHeader, b: ObjectHeader): boolean {
  return a.size === b.size && a.type === b.type;
}

function checkId(source: ObjectSource, binsha: Buffer, actual: string): void {
  const expected = binsha.toString('hex');
  if (actual !== expected) throw corrupt(source, binsha, `the content of ${expected} hashes to ${actual}`);
}

function corrupt(source: ObjectSource, binsha: Buffer, reason: string): CorruptObject {
  const { file, offset } = source.placeOf(binsha);
  return new CorruptObject(file, offset, reason);
}
