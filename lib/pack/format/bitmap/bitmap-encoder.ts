import { reusingAllocator } from '../../../../streams/bytes/bytes.js';
import type { Column } from '../../../../streams/memory/column.js';
import type { Spool } from '../../../../streams/readable/spool.js';
import type { BitSet } from './bit-set.js';
import {
  BITMAP_SIGNATURE,
  ENTRY_HEADER_LENGTH,
  Flag,
  HEADER_LENGTH,
  TYPE_ORDER,
  type TypeBitmaps,
} from './bitmap-file.js';
import { type BitmapEntry, CommitBitmaps } from './commit-bitmaps.js';
import { encodeEwah } from './ewah.js';

/** How many of the latest bitmaps are tried as the base of the next. */
const WINDOW = 4;
/** Decoding a bitmap reads its whole chain of bases. */
const MAX_DEPTH = 24;

interface Candidate {
  readonly bits: BitSet;
  readonly entry: BitmapEntry;
  readonly depth: number;
}

/** Collects the bitmaps of commits, and encodes a `.bitmap` file. Those added so far can be read back. */
export class BitmapEncoder {
  readonly commits: CommitBitmaps;
  readonly #spool: Spool;
  readonly #allocate = reusingAllocator();
  /** Newest first. */
  readonly #window: Candidate[] = [];

  /** @param spool Holds the entries. The caller closes it. */
  constructor(objectCount: number, spool: Spool) {
    this.#spool = spool;
    this.commits = new CommitBitmaps(objectCount, (start, length) => this.#view(start, length));
  }

  /** Adds the bitmap of the commit at an index position. Do not change `bits` afterwards. */
  async add(position: number, bits: BitSet): Promise<void> {
    let encoded = encodeEwah(bits);
    let base: Candidate | undefined;
    for (const candidate of this.#window.filter(({ depth }) => depth < MAX_DEPTH)) {
      const difference = encodeEwah(bits.copy().toggleAll(candidate.bits));
      if (difference.length < encoded.length) [encoded, base] = [difference, candidate];
    }
    const header = Buffer.alloc(ENTRY_HEADER_LENGTH);
    header.writeUInt32BE(position);
    header[4] = base ? this.#window.indexOf(base) + 1 : 0;
    const entry = { start: this.#spool.size + header.length, length: encoded.length, base: base?.entry };
    await this.#spool.append(Buffer.concat([header, encoded]));
    this.commits.entries.set(position, entry);
    if (this.#window.unshift({ bits, entry, depth: base ? base.depth + 1 : 0 }) > WINDOW) this.#window.pop();
  }

  /**
   * Yields the file up to its trailer checksum. Each piece is valid only until the next.
   * @param nameHashes By index position.
   */
  *pieces(packChecksum: Buffer, types: TypeBitmaps, nameHashes: Column | undefined): Generator<Buffer, void> {
    const header = Buffer.alloc(HEADER_LENGTH);
    header.write(BITMAP_SIGNATURE, 'latin1');
    header.writeUInt16BE(Flag.FullClosure | (nameHashes ? Flag.NameHashes : 0), 6);
    header.writeUInt32BE(this.commits.entries.size, 8);
    yield* [header, packChecksum];
    for (const type of TYPE_ORDER) yield encodeEwah(types[type]);
    for (const { start, length } of this.commits.entries.values())
      yield this.#view(start - ENTRY_HEADER_LENGTH, ENTRY_HEADER_LENGTH + length);
    const word = Buffer.alloc(4);
    for (const hash of nameHashes ?? []) {
      word.writeUInt32BE(hash);
      yield word;
    }
  }

  #view(start: number, length: number): Buffer {
    const bytes = this.#allocate(length);
    this.#spool.readSync(start, bytes, 0, length);
    return bytes;
  }
}
