import { crc32 } from 'node:zlib';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { compareBytes } from '../../../streams/bytes/sort.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH, parseEntry, REF_DELTA } from '../format/entry.js';
import { MAX_ENCODED_HEADER, writeDistance, writeEntryHeader } from '../format/entry-encoding.js';
import { type IndexColumns, orderOfIds } from '../format/idx-writer.js';
import type { PendingPack } from '../staging/pending-pack.js';
import { NONE } from '../traverse/delta-forest.js';
import type { HashWork } from '../traverse/hash-entries.js';

const PIECE_SIZE = 256 * KiB;

/**
 * Rewrites a pack without its duplicate objects. A reader looks up a REF_DELTA's base by id, and of two copies it might
 * pick one that depends on that same delta. All deltas must be resolved already. Nothing is inflated.
 */
export async function dropDuplicates(
  pending: PendingPack,
  work: HashWork,
  idLength: number,
  signal: AbortSignal | undefined,
): Promise<{ columns: IndexColumns; checksum: Buffer }> {
  const { offsets, parents } = work.forest;
  const chosen = chooseCopies(work, idLength);
  const idAt = (rank: number): Uint8Array => work.ids.subarray(rank * idLength, (rank + 1) * idLength);
  const newOffsetsByRank = new Float64Array(work.count);
  const ids = Buffer.alloc(work.count * idLength);
  const [newOffsets, crcs] = [new Float64Array(work.count), new Uint32Array(work.count)];
  const [buffer, header] = [Buffer.allocUnsafe(PIECE_SIZE), Buffer.alloc(MAX_ENCODED_HEADER)];
  let count = 0;

  const old = pending.restart();
  const { pack } = pending;
  const append = (bytes: Buffer): void => {
    crcs[count] = crc32(bytes, crcs[count]);
    pack.append(bytes);
  };
  /** Appends a delta's new header, and returns the length of its old one. */
  const rewriteHeader = (rank: number, entry: Buffer): number => {
    const { size, dataOffset, offset } = parseEntry(entry, 0, entry.length, offsets[rank]!, idLength);
    const base = chosen[parents[rank]!]!;
    const at = writeEntryHeader(header, 0, base < rank ? OFFSET_DELTA : REF_DELTA, size);
    if (base > rank) header.set(idAt(base), at);
    append(
      header.subarray(0, base < rank ? writeDistance(header, at, pack.size - newOffsetsByRank[base]!) : at + idLength),
    );
    return dataOffset - offset;
  };
  try {
    // `fixHeaderAndTrailer` writes the pack header.
    pack.size = PACK_HEADER_LENGTH;
    for (let rank = 0; rank < work.count; rank++) {
      if (chosen[rank] !== rank) continue;
      const [start, end] = [offsets[rank]!, rank + 1 < work.count ? offsets[rank + 1]! : old.size - idLength];
      newOffsets[count] = newOffsetsByRank[rank] = pack.size;
      ids.set(idAt(rank), count * idLength);
      for (let at = start; at < end; at += PIECE_SIZE) {
        const piece = buffer.subarray(0, end - at);
        old.readAt(at, piece);
        append(at === start && parents[rank] !== NONE ? piece.subarray(rewriteHeader(rank, piece)) : piece);
        if (shouldYield()) await pace(signal);
      }
      count++;
    }
  } finally {
    old.discard();
  }
  return {
    columns: { count, ids, offsets: newOffsets, crcs },
    checksum: await pending.fixHeaderAndTrailer(count, signal),
  };
}

/** For each entry, returns the rank of the copy with the shortest delta chain. Such copies cannot form a cycle. */
function chooseCopies({ forest: { parents }, ids, count }: HashWork, idLength: number): Uint32Array {
  const chainLengths = new Uint32Array(count);
  const path: number[] = [];
  for (let start = 0; start < count; start++) {
    for (let rank = start; rank !== NONE && chainLengths[rank] === 0; rank = parents[rank]!) path.push(rank);
    for (let rank; (rank = path.pop()) !== undefined;) chainLengths[rank] = (chainLengths[parents[rank]!] ?? 0) + 1;
  }

  const order = orderOfIds(ids, count, idLength);
  const chosen = new Uint32Array(count);
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && compareBytes(ids, order[start]! * idLength, ids, order[end]! * idLength, idLength) === 0)
      end++;
    const copies = order.subarray(start, end);
    const best = copies.reduce((one, other) => (chainLengths[other]! < chainLengths[one]! ? other : one));
    for (const rank of copies) chosen[rank] = best;
  }
  return chosen;
}
