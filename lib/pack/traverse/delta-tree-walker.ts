import { copyBytes, type Span } from '../../../streams/bytes/bytes.js';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { MalformedData } from '../../../streams/errors.js';
import { isBorrowed } from '../../../streams/zlib/inflate.js';
import { CorruptObject } from '../../object/errors.js';
import { type Entry, isDelta, kindOfType } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import type { ReadAhead } from '../threads/read-ahead.js';
import { copyShared, type RingRecord } from '../threads/ring.js';
import { takeArena } from './arena.js';
import { type DeltaForest, NONE } from './delta-forest.js';

/** A delta base on the stack, with children still to resolve. */
interface Frame {
  readonly base: Span | undefined;
  readonly kind: number;
  nextChild: number;
  /** The start of the free arena space, above this base and all earlier ones. */
  readonly top: number;
}

/**
 * Traverses a delta tree depth first, so that each entry is inflated once and its base is already in memory. The bases
 * are stacked in one arena. An object that does not fit is read through the delta base cache instead, so memory use
 * does not depend on the shape of the tree.
 */
export class DeltaTreeWalker {
  /** The current object. */
  rank = NONE;
  kind = 0;
  /** Valid only until the next step. `undefined` if the object is too large for memory, or corrupt. */
  content: Span | undefined;
  /** How many bytes of delta bases had to be rebuilt for it. */
  rebuiltBytes = 0;
  /** Prefetches inflated entries, in `walkOrder`. */
  ahead: ReadAhead | undefined;
  readonly #reader: EntryReader;
  readonly #forest: DeltaForest;
  readonly #limit: number;
  readonly #arena: Buffer;
  readonly #frames: Frame[] = [];

  constructor(reader: EntryReader, forest: DeltaForest, arena: Buffer = takeArena(reader.resources)) {
    this.#reader = reader;
    this.#forest = forest;
    this.#limit = reader.resources.inMemoryLimit;
    this.#arena = arena;
  }

  /** Moves to the root of a delta tree. */
  begin(root: number): void {
    this.#frames.length = 0;
    this.#visit(root, undefined, 0);
  }

  /** Moves to the next object, or returns false at the end. The caller may first link children to the current one. */
  next(): boolean {
    const frames = this.#frames;
    const { firstChild, nextSibling } = this.#forest;
    const first = firstChild[this.rank]!;
    if (first !== NONE) this.#push(first);
    const frame = frames.at(-1);
    if (!frame) return false;
    const child = frame.nextChild;
    frame.nextChild = nextSibling[child]!;
    if (frame.nextChild === NONE) frames.pop();
    this.#visit(child, frame, frames.at(-1)?.top ?? 0);
    return true;
  }

  #push(nextChild: number): void {
    const floor = this.#frames.at(-1)?.top ?? 0;
    let base = this.content;
    if (base && base.bytes !== this.#arena) {
      const fits = floor + base.size <= this.#arena.length;
      if (fits) copyBytes(base.bytes, base.start, this.#arena, floor, base.size);
      base = fits ? { bytes: this.#arena, start: floor, size: base.size } : undefined;
    }
    this.#frames.push({ base, kind: this.kind, nextChild, top: base ? base.start + base.size : floor });
  }

  /** @param floor The start of the free arena space, not counting the parent, which is freed after its last child. */
  #visit(rank: number, parent: Frame | undefined, floor: number): void {
    const offset = this.#forest.offsets[rank]!;
    this.rank = rank;
    this.kind = parent?.kind ?? 0;
    this.content = undefined;
    this.rebuiltBytes = 0;
    try {
      const prefetched = this.ahead?.take(offset);
      if (prefetched) this.#reader.resources.metrics.entriesInflated++;
      const entry = prefetched ?? this.#reader.rawEntryAt(offset);
      if (!isDelta(entry.kind)) this.kind = entry.kind;
      if (entry.size > this.#limit) return;
      if (!isDelta(entry.kind)) this.content = this.#keepRoot(entry);
      else this.content = (parent?.base && this.#apply(entry, parent.base, floor)) ?? this.#readViaCache(offset);
    } catch (error) {
      if (!(error instanceof CorruptObject || error instanceof MalformedData)) throw error;
    }
  }

  #inflated(entry: Entry | RingRecord): Span {
    return 'bytes' in entry ? entry : this.#reader.inflate(entry);
  }

  /** Copies the root out of a borrowed buffer, which other reads could overwrite before the next step. */
  #keepRoot(entry: Entry | RingRecord): Span {
    const root = this.#inflated(entry);
    if (root === entry) copyShared(root, this.#arena, 0);
    else if (isBorrowed(root)) copyBytes(root.bytes, root.start, this.#arena, 0, root.size);
    else return root;
    return { bytes: this.#arena, start: 0, size: root.size };
  }

  #apply(entry: Entry | RingRecord, base: Span, floor: number): Span | undefined {
    const decoder = DeltaDecoder.of(this.#inflated(entry));
    const size = decoder.resultSize;
    // Along a linear chain, results alternate between the gap below their base and the space above it.
    const start = floor + size <= base.start ? floor : base.start + base.size;
    if (size > this.#limit || start + size > this.#arena.length) return undefined;
    const result = { bytes: this.#arena, start, size };
    decoder.apply(base, result);
    return result;
  }

  #readViaCache(offset: number): Span | undefined {
    const before = this.#reader.baseBytesBuilt;
    const { type, size, data } = this.#reader.readAt(offset, this.#limit);
    this.rebuiltBytes = this.#reader.baseBytesBuilt - before;
    this.kind = kindOfType(type);
    return data && { bytes: data, start: 0, size };
  }
}
