import type { ObjectFormat } from '../../../object/id.js';

export const MAGIC = 'REFT';
/** By version. Version 2 adds the name of the hash. */
export const HEADER_LENGTHS: Readonly<Record<number, number>> = { 1: 24, 2: 28 };
export const HASH_IDS: Readonly<Record<ObjectFormat, string>> = { sha1: 'sha1', sha256: 's256' };
/** What the footer has after its copy of the header: five positions and a checksum. */
export const FOOTER_TAIL = 44;
/** A block's type, and its length in three bytes. */
export const BLOCK_HEADER = 4;
export const RESTART_LENGTH = 3;

/** Refs, an index, objects, or logs. */
export type BlockType = 'r' | 'i' | 'o' | 'g';

/** The kinds of record. Refs and logs share the first. */
export const [DELETION, ONE_ID, TWO_IDS, SYMBOLIC] = [0, 1, 2, 3];
export const LOG_ENTRY = 1;

/** A record as it is stored, so that compaction passes on every byte, whatever it means. */
export interface RawRecord {
  /** One character for each byte. */
  readonly key: string;
  readonly kind: number;
  readonly value: Buffer;
}

/** A ref's record begins with a number that counts from its table's first update, so that is kept apart. */
export interface RawRef extends RawRecord {
  readonly updateIndex: number;
}
