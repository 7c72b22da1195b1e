// A pack's `.bitmap` file (git's technical/bitmap-format). Bit n stands for the entry of rank n: the nth by offset.
import { MalformedData } from '../../../../streams/errors.js';
import type { ByteSource } from '../../../../streams/random-access/byte-source.js';
import type { ObjectType } from '../../../object/id.js';
import { readUint32 } from '../fanout-table.js';
import { BitSet } from './bit-set.js';
import { type BitmapEntry, CommitBitmaps } from './commit-bitmaps.js';
import { EWAH_HEADER_LENGTH, ewahLength, toggleEwah } from './ewah.js';

export const BITMAP_SIGNATURE = 'BITM\0\x01';
/** The part before the pack's checksum. */
export const HEADER_LENGTH = 12;
export const ENTRY_HEADER_LENGTH = 6;
export const Flag = { FullClosure: 1, NameHashes: 4 } as const;
export const TYPE_ORDER: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag'];

/** The objects of each type. */
export type TypeBitmaps = Readonly<Record<ObjectType, BitSet>>;

export function emptyTypeBitmaps(objectCount: number): TypeBitmaps {
  return Object.fromEntries(TYPE_ORDER.map((type) => [type, new BitSet(objectCount)])) as TypeBitmaps;
}

/** Skips the optional lookup table and pseudo-merges, and does not verify the trailer checksum. */
export class BitmapFile {
  readonly types: TypeBitmaps;
  readonly commits: CommitBitmaps;
  readonly #source: ByteSource;
  readonly #hasNameHashes: boolean;
  /** Where the bitmaps must end, and the name hashes begin. */
  readonly #end: number;

  constructor(source: ByteSource, objectCount: number, packChecksum: Buffer) {
    let at = HEADER_LENGTH + packChecksum.length;
    if (source.size < at) throw cutShort();
    const header = Buffer.from(source.view(0, at));
    const flags = header.readUInt16BE(6);
    if (header.toString('latin1', 0, 6) !== BITMAP_SIGNATURE || !(flags & Flag.FullClosure))
      throw new MalformedData('the header is not that of a bitmap file');
    if (!header.subarray(HEADER_LENGTH).equals(packChecksum)) throw new MalformedData('it belongs to another pack');
    this.#source = source;
    this.#hasNameHashes = (flags & Flag.NameHashes) !== 0;
    this.#end = source.size - packChecksum.length - (this.#hasNameHashes ? 4 * objectCount : 0);

    this.types = emptyTypeBitmaps(objectCount);
    for (const type of TYPE_ORDER) {
      const length = this.#lengthOfBitmapAt(at);
      toggleEwah(source.view(at, length), this.types[type]);
      at += length;
    }
    checkPartition(this.types, objectCount);
    this.commits = new CommitBitmaps(objectCount, (start, length) => source.view(start, length));
    this.#readEntries(at, header.readUInt32BE(8), objectCount);
  }

  /** The `hashPath` of the object at an index position, or 0 if that was not recorded. */
  nameHashAt(position: number): number {
    return this.#hasNameHashes ? readUint32(this.#source, this.#end + 4 * position) : 0;
  }

  #readEntries(at: number, count: number, objectCount: number): void {
    const entries: BitmapEntry[] = [];
    while (entries.length < count) {
      const start = at + ENTRY_HEADER_LENGTH;
      const length = this.#lengthOfBitmapAt(start);
      const position = readUint32(this.#source, at);
      const distance = this.#source.view(at + 4, 1)[0]!;
      if (position >= objectCount || distance > entries.length || this.commits.entries.has(position))
        throw new MalformedData('an entry names no commit, or no base');
      const entry = { start, length, base: entries[entries.length - distance] };
      entries.push(entry);
      this.commits.entries.set(position, entry);
      at = start + length;
    }
  }

  #lengthOfBitmapAt(start: number): number {
    if (start + EWAH_HEADER_LENGTH > this.#end) throw cutShort();
    const length = ewahLength(readUint32(this.#source, start + 4));
    if (start + length > this.#end) throw cutShort();
    return length;
  }
}

function checkPartition(types: TypeBitmaps, objectCount: number): void {
  const sets = Object.values(types);
  const union = sets.reduce((all, set) => all.addAll(set), new BitSet(objectCount));
  if (union.count() !== objectCount || sets.reduce((sum, set) => sum + set.count(), 0) !== objectCount)
    throw new MalformedData('not every object has exactly one type');
}

function cutShort(): MalformedData {
  return new MalformedData('the bitmap file is cut short');
}
