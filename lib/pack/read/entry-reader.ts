import { allocateNew, type Allocator, copyOf, MiB, type Span } from '../../../streams/bytes/bytes.js';
import { checkBaseSize, DeltaDecoder, MAX_DELTA_HEADER } from '../../../streams/delta/decoder.js';
import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import {
  checkPlausible,
  type Deflated,
  inflate,
  type Inflated,
  inflatePrefix,
  keep,
} from '../../../streams/zlib/inflate.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import {
  type Entry,
  isDelta,
  MAX_ENTRY_HEADER,
  NO_BASE,
  PACK_HEADER_LENGTH,
  parseEntry,
  REF_DELTA,
  typeOfKind,
} from '../format/entry.js';
import type { Resources } from '../resources.js';
import type { CachedBase } from './delta-base-cache.js';

/** A delta that declares a larger result is checked in full before that much is allocated. */
const TRUSTED_SIZE = 1 * MiB;

// Rough costs in nanoseconds, which decide what is worth its room in the cache.
const COST_PER_LINK = 2000;
const COST_PER_INFLATED_BYTE = 8;
const COST_PER_COPIED_BYTE = 0.05;
const WORTH_PER_CACHED_BYTE = 2;

/** The offset of a reference delta's base in the same pack, or `NO_BASE`. */
export type BaseFinder = (baseId: Buffer, deltaOffset: number) => number;

/** Reads the entries of one pack by offset. It opens no file, and knows ids only through `findBase`. */
export class EntryReader {
  readonly source: ByteSource;
  readonly resources: Resources;
  /** Where the entries end and the checksum begins. */
  readonly end: number;
  /** What `readAt` has built on the way to the objects that were asked for. */
  bytesOfBases = 0;
  readonly #findBase: BaseFinder;
  readonly #firstKey: number;

  constructor(source: ByteSource, resources: Resources, findBase: BaseFinder, end = source.size - resources.idLength) {
    this.source = source;
    this.resources = resources;
    this.end = end;
    this.#findBase = findBase;
    this.#firstKey = resources.reserveKeys(source.size);
  }

  /** Tells an entry from those of every other pack in the database. */
  keyOf(offset: number): number {
    return this.#firstKey + offset;
  }

  /** An entry's header, without looking up a reference delta's base. */
  rawEntryAt(offset: number): Entry {
    try {
      if (offset < PACK_HEADER_LENGTH || offset >= this.end) throw new MalformedData('the offset is outside the pack');
      const length = Math.min(MAX_ENTRY_HEADER, this.end - offset);
      const at = this.source.locate(offset, length);
      return parseEntry(this.source.window, at, at + length, offset, this.resources.idLength);
    } catch (error) {
      throw this.withLocation(error, offset);
    }
  }

  entryAt(offset: number): Entry {
    const entry = this.rawEntryAt(offset);
    if (entry.kind !== REF_DELTA) return entry;
    const baseId = this.baseIdOf(entry);
    entry.baseOffset = this.#findBase(baseId, offset);
    if (entry.baseOffset !== NO_BASE) return entry;
    throw new CorruptObject(this.source.name, offset, `the delta's base ${baseId.toString('hex')} is not in the pack`);
  }

  baseIdOf(refDelta: Entry): Buffer {
    const { idLength } = this.resources;
    return Buffer.from(this.source.view(refDelta.dataOffset - idLength, idLength));
  }

  /** The entries from `offset` down to a whole object. */
  chainAt(offset: number): Entry[] {
    const chain: Entry[] = [];
    for (let next = offset; next !== NO_BASE;) next = this.#descend(chain, next).baseOffset;
    return chain;
  }

  kindAt(offset: number): number {
    const { types: kinds } = this.resources;
    const chain: Entry[] = [];
    let kind = 0;
    for (let next = offset; kind === 0;) {
      const entry = this.#descend(chain, next);
      next = entry.baseOffset;
      kind = next === NO_BASE ? entry.kind : next < this.end ? kinds.get(this.keyOf(next)) : 0;
    }
    for (const entry of chain) kinds.set(this.keyOf(entry.offset), kind);
    return kind;
  }

  headerAt(offset: number): ObjectHeader {
    const entry = this.rawEntryAt(offset);
    this.#checkSize(entry);
    if (!isDelta(entry.kind)) return { type: typeOfKind(entry.kind), size: entry.size };
    const size = this.sizesOf(entry).resultSize;
    const { types: kinds } = this.resources;
    const kind = (entry.baseOffset !== NO_BASE && kinds.get(this.keyOf(entry.baseOffset))) || this.kindAt(offset);
    kinds.set(this.keyOf(offset), kind);
    return { type: typeOfKind(kind), size };
  }

  /** What a delta declares. */
  sizesOf(delta: Entry): { readonly baseSize: number; readonly resultSize: number } {
    try {
      return DeltaDecoder.of(inflatePrefix(this.deflated(delta), Math.min(delta.size, MAX_DELTA_HEADER)));
    } catch (error) {
      throw this.withLocation(error, delta.offset);
    }
  }

  /** Builds an object in memory, unless it or any link below it is over `limit`. */
  readAt(offset: number, limit: number, allocate: Allocator = allocateNew): Content {
    const { bases, metrics } = this.resources;
    const chain: Entry[] = [];
    let base: CachedBase | undefined;
    for (let next = offset; next !== NO_BASE;) {
      // An offset past the end would give another pack's key.
      base = next < this.end ? bases.get(this.keyOf(next)) : undefined;
      if (base) break;
      const entry = this.#descend(chain, next);
      next = entry.baseOffset;
      if (entry.size <= limit) continue;
      this.#checkSize(entry);
      return this.headerAt(offset);
    }
    if (base && base.size > limit) return this.headerAt(offset);
    if (base) metrics.cacheHits++;
    else metrics.cacheMisses++;

    if (!base) {
      const root = chain.pop()!;
      const { kind, size } = root;
      const content = this.inflate(root);
      if (chain.length === 0) return { type: typeOfKind(kind), size, data: keep(content, allocate) };
      // The next inflation reuses the buffer that it may be in.
      base = { bytes: keep(content, () => bases.scratch(chain.length, size)), start: 0, size, kind };
      bases.put(this.keyOf(root.offset), kind, base);
      this.bytesOfBases += size;
    }
    const data = chain.length > 0 ? this.#applyChain(chain, base, limit, allocate) : copyOf(base, allocate);
    return data ? { type: typeOfKind(base.kind), size: data.length, data } : this.headerAt(offset);
  }

  /** An entry's own bytes, which may be lent until the next inflation. */
  inflate(entry: Entry): Inflated {
    try {
      const inflated = inflate(this.deflated(entry), entry.size);
      this.resources.metrics.entriesInflated++;
      return inflated;
    } catch (error) {
      throw this.withLocation(error, entry.offset);
    }
  }

  deflated(entry: Entry): Deflated {
    return { source: this.source, start: entry.dataOffset, limit: this.end };
  }

  withLocation(error: unknown, offset: number): unknown {
    return locateError(error, this.source.name, offset);
  }

  /**
   * Applying a delta is far cheaper than inflating a root, so caching every link would crowd out what matters. A
   * link is cached once the work since the last cached one is worth its size.
   */
  #applyChain(chain: Entry[], root: CachedBase, limit: number, allocate: Allocator): Buffer | undefined {
    const { bases } = this.resources;
    let base: Span = root;
    let cost = 0;
    for (let link = chain.length - 1; link >= 0; link--) {
      const entry = chain[link]!;
      try {
        const delta = this.inflate(entry);
        const decoder = DeltaDecoder.of(delta);
        const size = decoder.resultSize;
        checkBaseSize(decoder.baseSize, base.size);
        if (size > TRUSTED_SIZE || size > limit) DeltaDecoder.of(delta).check();
        if (size > limit) return undefined;

        const result = { bytes: link === 0 ? allocate(size) : bases.scratch(link, size), start: 0, size };
        decoder.apply(base, result);
        base = result;
        if (link > 0) this.bytesOfBases += size;
        cost += COST_PER_LINK + entry.size * COST_PER_INFLATED_BYTE + size * COST_PER_COPIED_BYTE;
        if (cost < size * WORTH_PER_CACHED_BYTE) continue;
        bases.put(this.keyOf(entry.offset), root.kind, result);
        cost = 0;
      } catch (error) {
        throw this.withLocation(error, entry.offset);
      }
    }
    return base.bytes;
  }

  /** For a size that is passed on without inflating the entry. */
  #checkSize(entry: Entry): void {
    try {
      checkPlausible(this.deflated(entry), entry.size);
    } catch (error) {
      throw this.withLocation(error, entry.offset);
    }
  }

  /** Adds the entry at `offset` to a chain. In a cycle, some link equals the one half-way to it (Floyd). */
  #descend(chain: Entry[], offset: number): Entry {
    if (chain.length > 0 && chain[Math.floor(chain.length / 2)]?.offset === offset) {
      throw new CorruptObject(this.source.name, offset, 'the deltas form a cycle');
    }
    const entry = this.entryAt(offset);
    chain.push(entry);
    return entry;
  }
}
