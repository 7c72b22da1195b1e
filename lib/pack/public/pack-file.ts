import type { Readable } from 'node:stream';
import { checkPath } from '../../../streams/arguments.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { clampRange, type RangeOptions, withholdLast } from '../../../streams/bytes/range.js';
import { readPieces, whilePinned } from '../../../streams/random-access/byte-source.js';
import type { ChunkProducer } from '../../../streams/readable/chunk-stream.js';
import { toOwned } from '../../../streams/zlib/inflate.js';
import { CorruptObject } from '../../object/errors.js';
import { LazyContent } from '../../object/lazy-content.js';
import {
  type Entry,
  isDelta,
  NO_BASE,
  PACK_HEADER_LENGTH,
  type PackHeader,
  REF_DELTA,
  TrailingBytes,
} from '../format/entry.js';
import { EntryReader } from '../read/entry-reader.js';
import { entryChunks } from '../read/entry-stream.js';
import { buildOrClose, readPackHeader } from '../read/indexed-pack.js';
import { Resources } from '../resources.js';
import { checkInRange, type OpenFiles, type PackFileOptions, PackHandle, promiseTry } from './pack-handle.js';
import { ODeltaPackInfo, ODeltaPackStream, OPackInfo, OPackStream } from './pack-records.js';

export interface Abortable {
  readonly signal?: AbortSignal | undefined;
}

/** A pack file of version 2 or 3, without its index. Reads raw entries by offset; it cannot look up ids. */
export class PackFile extends PackHandle {
  readonly #reader: EntryReader;
  readonly #header: PackHeader;

  /** @internal */
  constructor(reader: EntryReader, open: OpenFiles) {
    super(open, reader.source.name);
    this.#reader = reader;
    this.#header = readPackHeader(reader.source, open.resources.idLength);
  }

  /** A pack does not record its hash algorithm, so a SHA-256 pack needs the `objectFormat` option. */
  static open(path: string, options: PackFileOptions = {}): Promise<PackFile> {
    return promiseTry(() => {
      const resources = new Resources(options);
      return buildOrClose(
        resources.open(checkPath('the pack', path)),
        (source) => new PackFile(new EntryReader(source, resources, () => NO_BASE), { resources, files: source }),
      );
    });
  }

  path(): string {
    return this.#reader.source.name;
  }

  version(): number {
    return this.#header.version;
  }

  /** The number of entries, from the pack header. */
  size(): number {
    return this.#header.count;
  }

  /** The pack's trailer checksum. */
  checksum(): Buffer {
    const { source, end } = this.#entries;
    return Buffer.from(source.view(end, source.size - end));
  }

  /** Streams the raw bytes of the file, or a range of them. */
  data(options: RangeOptions & Abortable = {}): Readable {
    const { source, resources } = this.#entries;
    const { start, end } = clampRange(options, source.size);
    async function* copies(): AsyncGenerator<Buffer, void> {
      for await (const piece of readPieces(source, start, end, resources.budget.chunkSize)) yield Buffer.from(piece);
    }
    return new LazyContent(end - start, () => whilePinned(source, copies), resources, options.signal).stream;
  }

  /** The header of the entry that begins at `offset`. */
  info(offset: number): Promise<OPackInfo | ODeltaPackInfo> {
    return promiseTry(() => {
      const entry = this.#entryAt(offset);
      return isDelta(entry.kind) ? new ODeltaPackInfo(entry, this.#deltaInfoOf(entry)) : new OPackInfo(entry);
    });
  }

  /** The entry that begins at `offset`. A delta is not applied. */
  stream(offset: number, { signal }: Abortable = {}): Promise<OPackStream | ODeltaPackStream> {
    return promiseTry(() => this.#streamOf(this.#entryAt(offset), signal));
  }

  /** Returns the delta chain from the entry at `offset` down to a non-delta entry or a REF_DELTA. */
  collectStreams(offset: number): Promise<(OPackStream | ODeltaPackStream)[]> {
    return promiseTry(() => this.chainAt(offset, () => NO_BASE));
  }

  /** Yields the entries from offset `start` (default: the first) on. Each has to be inflated to find the next. */
  async *streamIter(
    start: number = PACK_HEADER_LENGTH,
    { signal }: Abortable = {},
  ): AsyncGenerator<OPackStream | ODeltaPackStream, void> {
    const { end, resources } = this.#entries;
    let offset = checkInRange('the offset', start === 0 ? PACK_HEADER_LENGTH : start, PACK_HEADER_LENGTH, end + 1);
    const count = offset === PACK_HEADER_LENGTH ? this.size() : undefined;
    for (let done = 0; count === undefined ? offset < end : done < count; done++) {
      if (shouldYield() || signal?.aborted) await pace(signal);
      if (offset === end) throw new CorruptObject(this.path(), offset, `the pack has ${done} of its ${count} entries`);
      const entry = this.#entries.rawEntryAt(offset);
      if (entry.size <= resources.budget.chunkSize) {
        const inflated = this.#entries.inflate(entry);
        const data = toOwned(inflated);
        offset = inflated.inputEnd;
        yield this.#recordOf(entry, () => withholdLast([data], data.length), signal);
        continue;
      }
      let next: number | undefined;
      const onEnd = (inputEnd: number): void => void (next = inputEnd);
      yield this.#streamOf(entry, signal, onEnd);
      // If the caller did not read the stream to its end, inflate the entry to find where it ends.
      if (next === undefined) await this.#skip(entry, signal, onEnd);
      offset = next!;
    }
    if (offset < end) throw this.#reader.withLocation(new TrailingBytes(end - offset, this.objectFormat), offset);
  }

  /** @internal Like `collectStreams`, but follows the REF_DELTA bases that `offsetOf` finds. */
  chainAt(offset: number, offsetOf: (baseId: Buffer) => number): (OPackStream | ODeltaPackStream)[] {
    const chain = new Map<number, Entry>();
    for (let entry = this.#entryAt(offset); !chain.has(entry.offset);) {
      chain.set(entry.offset, entry);
      const base = entry.kind === REF_DELTA ? offsetOf(this.#entries.baseIdOf(entry)) : entry.baseOffset;
      if (base === NO_BASE) return Array.from(chain.values(), (link) => this.#streamOf(link, undefined));
      entry = this.#entries.rawEntryAt(base);
    }
    throw new CorruptObject(this.path(), offset, 'the deltas form a cycle');
  }

  get #entries(): EntryReader {
    return this.ifOpen(this.#reader);
  }

  #entryAt(offset: number): Entry {
    return this.#entries.rawEntryAt(checkInRange('the offset', offset, PACK_HEADER_LENGTH, this.#reader.end));
  }

  #deltaInfoOf(delta: Entry): number | Buffer {
    return delta.kind === REF_DELTA ? this.#entries.baseIdOf(delta) : delta.offset - delta.baseOffset;
  }

  #streamOf(entry: Entry, signal: AbortSignal | undefined, onEnd?: (inputEnd: number) => void): OPackStream {
    const produce: ChunkProducer = (streamSignal) =>
      whilePinned(this.#reader.source, () =>
        withholdLast(entryChunks(this.#entries, entry, streamSignal, onEnd), entry.size),
      );
    return this.#recordOf(entry, produce, signal);
  }

  /** Inflates and discards an entry. Uses a stream, so that closing the pack aborts this too. */
  async #skip(entry: Entry, signal: AbortSignal | undefined, onEnd: (inputEnd: number) => void): Promise<void> {
    const { stream } = this.#streamOf(entry, signal, onEnd);
    await process.getBuiltinModule('node:stream/promises').finished(stream.resume());
  }

  #recordOf(entry: Entry, produce: ChunkProducer, signal: AbortSignal | undefined): OPackStream {
    const content = new LazyContent(entry.size, produce, this.#reader.resources, signal);
    if (!isDelta(entry.kind)) return new OPackStream(entry, content);
    return new ODeltaPackStream(entry, this.#deltaInfoOf(entry), content);
  }
}
