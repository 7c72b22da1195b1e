import { copyBytes, type Span } from '../../../streams/bytes/bytes.js';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { MalformedData } from '../../../streams/errors.js';
import { isLent } from '../../../streams/zlib/inflate.js';
import { CorruptObject } from '../../object/errors.js';
import { type Entry, isDelta, kindOfType } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import type { ReadAhead } from '../threads/read-ahead.js';
import { copyShared, type RingRecord } from '../threads/ring.js';
import { type DeltaForest, NONE } from './delta-forest.js';

/** An object whose remaining children are still to be made from it. */
interface Frame {
  readonly base: Span | undefined;
  readonly kind: number;
  nextChild: number;
  /** Where the arena is free, above this object and all before it. */
  readonly top: number;
}

/**
 * Goes down a delta tree depth first, so that each entry is inflated once and its base is always at hand. The bases
 * lie on a stack in one arena. What does not fit there is built through the cache instead, so any shape of tree takes
 * the same memory.
 */
export class DeltaTreeWalker {
  /** The current object. */
  rank = NONE;
  kind = 0;
  /** Lent until the next step. Absent when the object is too large for memory, or damaged. */
  content: Span | undefined;
  /** The bytes of other objects that had to be built again for it. */
  rebuilt = 0;
  /** May supply entries, in the order of `walkOrder`. */
  ahead: ReadAhead | undefined;
  readonly #reader: EntryReader;
  readonly #forest: DeltaForest;
  readonly #limit: number;
  readonly #arena: Buffer;
  readonly #frames: Frame[] = [];

  constructor(reader: EntryReader, forest: DeltaForest, arena: Buffer = DeltaTreeWalker.arenaFor(reader)) {
    this.#reader = reader;
    this.#forest = forest;
    this.#limit = reader.resources.inMemoryLimit;
    this.#arena = arena;
  }

  /** Only the pages that a walk reaches take memory. */
  static arenaFor(reader: EntryReader): Buffer {
    return Buffer.allocUnsafeSlow(4 * reader.resources.inMemoryLimit);
  }

  /** Moves to the root of a tree. */
  begin(root: number): void {
    this.#frames.length = 0;
    this.#visit(root, undefined, 0);
  }

  /** Moves on within the tree, and returns false at its end. The caller may first give the current object children. */
  next(): boolean {
    const frames = this.#frames;
    const { firstChild, nextSibling } = this.#forest;
    if (firstChild[this.rank] !== NONE) this.#push(firstChild[this.rank]!);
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

  /** @param floor Where the arena is free but for the parent, which is not needed again after its last child. */
  #visit(rank: number, parent: Frame | undefined, floor: number): void {
    const offset = this.#forest.offsets[rank]!;
    this.rank = rank;
    this.kind = parent?.kind ?? 0;
    this.content = undefined;
    this.rebuilt = 0;
    try {
      const ready = this.ahead?.take(offset);
      if (ready) this.#reader.resources.metrics.entriesInflated++;
      const entry = ready ?? this.#reader.rawEntryAt(offset);
      if (!isDelta(entry.kind)) this.kind = entry.kind;
      if (entry.size > this.#limit) return;
      if (!isDelta(entry.kind)) this.content = this.#keepRoot(entry);
      else this.content = (parent?.base && this.#apply(entry, parent.base, floor)) ?? this.#readAlone(offset);
    } catch (error) {
      if (!(error instanceof CorruptObject || error instanceof MalformedData)) throw error;
    }
  }

  #inflated(entry: Entry | RingRecord): Span {
    return 'bytes' in entry ? entry : this.#reader.inflate(entry);
  }

  /** Other reads may come before the next step, and they would overwrite what has only been lent. */
  #keepRoot(entry: Entry | RingRecord): Span {
    const root = this.#inflated(entry);
    if (root === entry) copyShared(root, this.#arena, 0);
    else if (isLent(root)) copyBytes(root.bytes, root.start, this.#arena, 0, root.size);
    else return root;
    return { bytes: this.#arena, start: 0, size: root.size };
  }

  #apply(entry: Entry | RingRecord, base: Span, floor: number): Span | undefined {
    const decoder = DeltaDecoder.of(this.#inflated(entry));
    const size = decoder.resultSize;
    // Along a plain chain, results alternate between the gap below their base and the room above it.
    const start = floor + size <= base.start ? floor : base.start + base.size;
    if (size > this.#limit || start + size > this.#arena.length) return undefined;
    const result = { bytes: this.#arena, start, size };
    decoder.apply(base, result);
    return result;
  }

  #readAlone(offset: number): Span | undefined {
    const before = this.#reader.bytesOfBases;
    const { type, size, data } = this.#reader.readAt(offset, this.#limit);
    this.rebuilt = this.#reader.bytesOfBases - before;
    this.kind = kindOfType(type);
    return data && { bytes: data, start: 0, size };
  }
}
