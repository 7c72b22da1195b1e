import { pace } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { type Column, freeTable, newColumn } from '../../../streams/memory/column.js';
import { Phase } from '../../../streams/phase.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { BitSet } from '../format/bitmap/bit-set.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH, REF_DELTA } from '../format/entry.js';
import { MAX_ENCODED_HEADER, writeDistance, writeEntryHeader } from '../format/entry-encoding.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import type { PackLayout } from '../read/offset-order.js';
import type { PackOutput } from './pack-output.js';

const PIECE_SIZE = 256 * KiB;

/**
 * Some of a pack's entries, to be copied in their order to the start of a new pack. Only a delta's header changes, and
 * only where entries between it and its base are left out.
 */
export class ReusedRanges {
  /** By rank. */
  readonly entries: BitSet;
  readonly #pack: IndexedPackReader;
  /** The pack forgets its own when a repack deletes it. */
  readonly #layout: PackLayout;
  /** By rank: the offset in the new pack. */
  readonly #newOffsets: Column;
  /** The entries that get a new header. */
  readonly #rewritten: BitSet;
  readonly #header = Buffer.alloc(MAX_ENCODED_HEADER);
  /** Where the bytes that follow `#header` begin in the old pack. */
  #bodyStart = 0;

  private constructor(pack: IndexedPackReader, wanted: BitSet) {
    this.entries = wanted.copy();
    this.#rewritten = new BitSet(wanted.size);
    this.#pack = pack;
    this.#layout = pack.layout;
    this.#newOffsets = newColumn(pack.resources.memoryBudget, Float64Array, wanted.size);
  }

  /** Takes the wanted entries that are whole objects, or OFS_DELTAs on an entry that it took. */
  static async select(pack: IndexedPackReader, wanted: BitSet, options: OperationOptions): Promise<ReusedRanges> {
    const ranges = new ReusedRanges(pack, wanted);
    const phase = new Phase('Examining objects', wanted.count(), options);
    for (let rank = wanted.next(0), size = PACK_HEADER_LENGTH; rank >= 0; rank = wanted.next(rank + 1)) {
      ranges.#newOffsets[rank] = size;
      const headerLength = ranges.#rewriteHeader(rank);
      if (headerLength > 0) ranges.#rewritten.add(rank);
      if (headerLength < 0) ranges.entries.delete(rank);
      else size += headerLength + ranges.#endOf(rank) - ranges.#bodyStart;
      if (phase.step()) await phase.pause();
    }
    return ranges;
  }

  /** Copies each run of entries that need no new header as one range. */
  async copyTo(output: PackOutput, { signal, onProgress }: OperationOptions): Promise<void> {
    const { entries } = this;
    const { source } = this.#pack;
    for (let rank = entries.next(0); rank >= 0; rank = entries.next(rank + 1)) {
      output.append(this.#header, 0, this.#rewriteHeader(rank));
      while (entries.has(rank + 1) && !this.#rewritten.has(rank + 1)) rank++;
      for (let at = this.#bodyStart, end = this.#endOf(rank); at < end; at += PIECE_SIZE) {
        output.append(source.view(at, Math.min(end - at, PIECE_SIZE)));
        if (!output.isFull) continue;
        await output.drain();
        onProgress?.({ phase: 'Copying a pack', unit: 'bytes', done: at, total: source.size });
        await pace(signal);
      }
    }
  }

  hasEntryAt(offset: number): boolean {
    return this.entries.has(this.#layout.rankOf(offset));
  }

  close(): void {
    freeTable(this.#newOffsets);
  }

  /** Sets `#header` and `#bodyStart`. Returns the header's length: 0 if the old one will do, -1 if none will. */
  #rewriteHeader(rank: number): number {
    const layout = this.#layout;
    const { kind, size, offset, baseOffset, dataOffset } = this.#pack.entries.rawEntryAt(layout.offsets[rank]!);
    this.#bodyStart = offset;
    if (kind !== OFFSET_DELTA) return kind === REF_DELTA ? -1 : 0;
    const base = baseOffset === layout.offsets[rank - 1] ? rank - 1 : layout.rankOf(baseOffset);
    if (!this.entries.has(base)) return -1;
    const distance = this.#newOffsets[rank]! - this.#newOffsets[base]!;
    if (distance === offset - baseOffset) return 0;
    this.#bodyStart = dataOffset;
    return writeDistance(this.#header, writeEntryHeader(this.#header, 0, kind, size), distance);
  }

  #endOf(rank: number): number {
    return this.#layout.offsets[rank + 1] ?? this.#pack.entries.end;
  }
}
