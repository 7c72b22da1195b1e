import type { ObjectFormat } from '../../../object/id.js';

export const MAGIC = 'REFT';
/** By format version. Version 2 adds the hash id. */
export const HEADER_LENGTHS: Readonly<Record<number, number>> = { 1: 24, 2: 28 };
export const HASH_IDS: Readonly<Record<ObjectFormat, string>> = { sha1: 'sha1', sha256: 's256' };
/** The footer's length after its copy of the header: five positions and a CRC-32. */
export const FOOTER_TAIL = 44;
/** One byte for the block's type, and three for its length. */
export const BLOCK_HEADER = 4;
export const RESTART_LENGTH = 3;

/** Ref, index, object or log block. */
export type BlockType = 'r' | 'i' | 'o' | 'g';

/** Value types of ref records. Log records use `DELETION` (a tombstone) too. */
export const [DELETION, ONE_ID, TWO_IDS, SYMBOLIC] = [0, 1, 2, 3];
export const LOG_ENTRY = 1;

/** An undecoded record, so that compaction preserves every byte. */
export interface RawRecord {
  /** A latin1 byte string. */
  readonly key: string;
  readonly kind: number;
  readonly value: Buffer;
}

/** The update index is stored relative to the table's minimum, so it is kept out of `value`. */
export interface RawRef extends RawRecord {
  readonly updateIndex: number;
}
