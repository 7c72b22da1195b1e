import { allocateNew, type Allocator, copyBytes, copyOf, MiB, type Span } from '../../../streams/bytes/bytes.js';
import { checkBaseSize, DeltaDecoder, MAX_DELTA_HEADER } from '../../../streams/delta/decoder.js';
import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import {
  checkDeclaredSize,
  type Deflated,
  inflate,
  type Inflated,
  inflatePrefix,
  isBorrowed,
  toOwned,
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
import type { BaseCache, CachedBase } from './delta-base-cache.js';

/** A delta that declares a larger result is fully validated before the result is allocated. */
const MAX_UNCHECKED_SIZE = 1 * MiB;

// Rough costs in nanoseconds, used to decide which results are worth caching.
const COST_PER_DELTA = 2000;
const COST_PER_INFLATED_BYTE = 8;
const COST_PER_COPIED_BYTE = 0.05;
const MIN_COST_PER_CACHED_BYTE = 2;

/** Returns the offset of a REF_DELTA's base in the same pack, or `NO_BASE`. */
export type BaseFinder = (baseId: Buffer, deltaOffset: number) => number;

/** Reads the entries of one pack by offset. Opens no file, and looks up ids only through `findBase`. */
export class EntryReader {
  readonly source: ByteSource;
  readonly resources: Resources;
  /** Where the entries end and the trailer checksum begins. */
  readonly end: number;
  /** The total size of the delta bases that `readAt` has built as intermediate results. */
  baseBytesBuilt = 0;
  readonly #findBase: BaseFinder;
  readonly #firstKey: number;

  constructor(source: ByteSource, resources: Resources, findBase: BaseFinder, end = source.size - resources.idLength) {
    this.source = source;
    this.resources = resources;
    this.end = end;
    this.#findBase = findBase;
    this.#firstKey = resources.reserveKeys(source.size);
  }

  /** Returns an entry's cache key, which is unique among all packs of the database. */
  keyOf(offset: number): number {
    return this.#firstKey + offset;
  }

  /** Returns the key of an entry's checkpoints, or the prefix of all this pack's keys. */
  checkpointKeyOf(entry?: Entry): string {
    return `${this.#firstKey}:${entry?.offset ?? ''}`;
  }

  close(): void {
    this.resources.checkpoints?.forgetAll(this.checkpointKeyOf());
    this.source.close();
  }

  /** Parses an entry's header, without looking up a REF_DELTA's base. */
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

  /** Returns the delta chain from the entry at `offset` down to its non-delta base. */
  chainAt(offset: number): Entry[] {
    const chain: Entry[] = [];
    for (let next = offset; next !== NO_BASE;) next = this.#extendChain(chain, next).baseOffset;
    return chain;
  }

  /** Returns the object's kind, 1 to 4. For a delta, that is the kind at the end of its chain. */
  kindAt(offset: number): number {
    const { types } = this.resources;
    const chain: Entry[] = [];
    let kind = 0;
    for (let next = offset; kind === 0;) {
      const entry = this.#extendChain(chain, next);
      next = entry.baseOffset;
      kind = next === NO_BASE ? entry.kind : next < this.end ? types.get(this.keyOf(next)) : 0;
    }
    for (const entry of chain) types.set(this.keyOf(entry.offset), kind);
    return kind;
  }

  headerAt(offset: number): ObjectHeader {
    const entry = this.rawEntryAt(offset);
    this.#checkSize(entry);
    if (!isDelta(entry.kind)) return { type: typeOfKind(entry.kind), size: entry.size };
    const size = this.sizesOf(entry).resultSize;
    const { types } = this.resources;
    const kind = (entry.baseOffset !== NO_BASE && types.get(this.keyOf(entry.baseOffset))) || this.kindAt(offset);
    types.set(this.keyOf(offset), kind);
    return { type: typeOfKind(kind), size };
  }

  /** Returns the base and result sizes from a delta's header. */
  sizesOf(delta: Entry): { readonly baseSize: number; readonly resultSize: number } {
    try {
      return DeltaDecoder.of(inflatePrefix(this.deflated(delta), Math.min(delta.size, MAX_DELTA_HEADER)));
    } catch (error) {
      throw this.withLocation(error, delta.offset);
    }
  }

  /** Reads an object into memory. Returns only its header if it, or anything in its delta chain, is over `limit`. */
  readAt(
    offset: number,
    limit: number,
    allocate: Allocator = allocateNew,
    bases: BaseCache = this.resources.bases,
  ): Content {
    const { metrics } = this.resources;
    const chain: Entry[] = [];
    let base: CachedBase | undefined;
    for (let next = offset; next !== NO_BASE;) {
      // An offset past the end would give another pack's key.
      base = next < this.end ? bases.get(this.keyOf(next)) : undefined;
      if (base) break;
      const entry = this.#extendChain(chain, next);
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
      if (chain.length === 0) bases.onBuilt?.(size * COST_PER_INFLATED_BYTE);
      if (chain.length === 0) return { type: typeOfKind(kind), size, data: toOwned(content, allocate) };
      // `content` may be in the shared inflate buffer, which the next inflate overwrites.
      const { bytes, start } = isBorrowed(content) ? this.resources.bases.scratch(chain.length, size) : content;
      if (bytes !== content.bytes) copyBytes(content.bytes, content.start, bytes, start, size);
      base = { bytes, start, size, kind };
      bases.put(this.keyOf(root.offset), kind, base);
      this.baseBytesBuilt += size;
    }
    const data = chain.length > 0 ? this.#applyChain(chain, base, limit, allocate, bases) : copyOf(base, allocate);
    return data ? { type: typeOfKind(base.kind), size: data.length, data } : this.headerAt(offset);
  }

  /** Inflates an entry without applying deltas. The result may be valid only until the next inflate. */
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
   * Applying a delta is far cheaper than inflating a non-delta base, so caching every intermediate result would evict
   * more valuable entries. A result is cached once the cost since the last cached one justifies its size.
   */
  #applyChain(
    chain: Entry[],
    root: CachedBase,
    limit: number,
    allocate: Allocator,
    bases: BaseCache,
  ): Buffer | undefined {
    let base: Span = root;
    let { cost = 0 } = root;
    for (let chainIndex = chain.length - 1; chainIndex >= 0; chainIndex--) {
      const entry = chain[chainIndex]!;
      try {
        const delta = this.inflate(entry);
        const decoder = DeltaDecoder.of(delta);
        const size = decoder.resultSize;
        checkBaseSize(decoder.baseSize, base.size);
        if (size > MAX_UNCHECKED_SIZE || size > limit) DeltaDecoder.of(delta).check();
        if (size > limit) return undefined;

        const result =
          chainIndex === 0 ? { bytes: allocate(size), start: 0, size } : this.resources.bases.scratch(chainIndex, size);
        decoder.apply(base, result);
        base = result;
        if (chainIndex > 0) this.baseBytesBuilt += size;
        cost += COST_PER_DELTA + entry.size * COST_PER_INFLATED_BYTE + size * COST_PER_COPIED_BYTE;
        if (cost < size * MIN_COST_PER_CACHED_BYTE) continue;
        bases.put(this.keyOf(entry.offset), root.kind, result);
        cost = 0;
      } catch (error) {
        throw this.withLocation(error, entry.offset);
      }
    }
    bases.onBuilt?.(cost);
    return base.bytes;
  }

  /** Rejects an implausible size, for callers that return it without inflating the entry. */
  #checkSize(entry: Entry): void {
    try {
      checkDeclaredSize(this.deflated(entry), entry.size);
    } catch (error) {
      throw this.withLocation(error, entry.offset);
    }
  }

  /** Appends the entry at `offset` to a chain. Detects cycles by comparing it with the middle entry (Floyd). */
  #extendChain(chain: Entry[], offset: number): Entry {
    if (chain.length > 0 && chain[Math.floor(chain.length / 2)]?.offset === offset) {
      throw new CorruptObject(this.source.name, offset, 'the deltas form a cycle');
    }
    const entry = this.entryAt(offset);
    chain.push(entry);
    return entry;
  }
}
