// Which objects are split into content-defined chunks, and at what sizes.
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { type Cutters, fastCdcCutter, lineCutter } from '../../../streams/chunkers/index.js';
import type { ObjectHeader } from '../../object/id.js';

/** As in dulwich-sqlite. */
export const MIN_CHUNKED_BLOB = 4 * KiB;
/** dulwich-sqlite writes all non-blobs inline, but reads chunks of any type. We chunk large ones to bound memory. */
const MAX_INLINE = 1 * MiB;

const sizesAround = (average: number): { min: number; average: number; max: number } => ({
  min: average / 4,
  average,
  max: average * 4,
});

const cutters = (text: number, binary: number): Cutters => ({
  text: lineCutter(sizesAround(text)),
  binary: fastCdcCutter(sizesAround(binary)),
});

/**
 * Larger objects get larger chunks. That bounds the list of chunks in memory, and keeps it within the 32,766
 * parameters of the one statement with which dulwich-sqlite fetches them.
 */
const TIERS: readonly (readonly [limit: number, cutters: Cutters])[] = [
  [8 * MiB, cutters(4 * KiB, 8 * KiB)],
  [128 * MiB, cutters(16 * KiB, 16 * KiB)],
  [2048 * MiB, cutters(128 * KiB, 128 * KiB)],
  [Infinity, cutters(512 * KiB, 512 * KiB)],
];

export function isChunked({ type, size }: ObjectHeader): boolean {
  return type === 'blob' ? size >= MIN_CHUNKED_BLOB : size > MAX_INLINE;
}

export function cuttersFor(size: number): Cutters {
  return TIERS.find(([limit]) => size <= limit)![1];
}
