import { crc32 } from 'node:zlib';
import { pace, runPaced, shouldYield } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import type { Column } from '../../../streams/memory/column.js';
import { asRecords, readRecord, writeRecord } from '../../../streams/memory/records.js';
import { sortRecords } from '../../../streams/memory/sort-records.js';
import type { Tables } from '../../../streams/memory/tables.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH, parseEntry, REF_DELTA } from '../format/entry.js';
import { MAX_ENCODED_HEADER, writeDistance, writeEntryHeader } from '../format/entry-encoding.js';
import type { IndexColumns } from '../format/index-rows.js';
import type { PendingPack } from '../staging/pending-pack.js';
import { NONE } from '../traverse/delta-forest.js';
import type { HashWork } from '../traverse/hash-entries.js';
import type { ParsedPack } from './index-entries.js';

const PIECE_SIZE = 256 * KiB;

/**
 * Rewrites a pack without its duplicate objects. A reader looks up a REF_DELTA's base by id, and of two copies it might
 * pick one that depends on that same delta. All deltas must be resolved already. Nothing is inflated.
 */
export async function dropDuplicates(
  pending: PendingPack,
  { work, tables }: ParsedPack,
  idLength: number,
  signal: AbortSignal | undefined,
): Promise<{ columns: IndexColumns; checksum: Buffer }> {
  const { offsets, parents } = work.forest;
  const chosen = await runPaced(chooseCopies(work, idLength, tables), signal);
  const oldIds = asRecords(work.ids, idLength);
  const newOffsetsByRank = tables.column(Float64Array, work.count);
  const ids = tables.records(idLength, work.count);
  const [newOffsets, crcs] = [tables.column(Float64Array, work.count), tables.column(Uint32Array, work.count)];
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
    if (base > rank) header.set(oldIds.at(base), at);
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
      writeRecord(ids, count, oldIds.at(rank));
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
    columns: { count, ids, offsets: newOffsets, crcs, budget: tables.budget },
    checksum: await pending.fixHeaderAndTrailer(count, signal),
  };
}

/** For each entry, returns the rank of the copy with the shortest delta chain. Such copies cannot form a cycle. */
function* chooseCopies(
  { forest: { parents }, ids, count }: HashWork,
  idLength: number,
  tables: Tables,
): Generator<undefined, Column> {
  const chainLengths = tables.column(Uint32Array, count);
  const path: number[] = [];
  for (let start = 0; start < count; start++) {
    for (let rank = start; rank !== NONE && chainLengths[rank] === 0; rank = parents[rank]!) path.push(rank);
    for (let rank; (rank = path.pop()) !== undefined;) chainLengths[rank] = (chainLengths[parents[rank]!] ?? 0) + 1;
  }

  const write = (rank: number, target: Buffer, at: number): void => {
    readRecord(records, rank, target, at);
    target.writeUInt32BE(rank, target.writeUInt32BE(chainLengths[rank]!, at + idLength));
  };
  const records = asRecords(ids, idLength);
  const source = { count, width: idLength + 8, keyLength: idLength + 4, write };
  const sorted = tables.own(yield* sortRecords(tables.budget, source));
  const chosen = tables.column(Uint32Array, count);
  let best: Buffer | undefined;
  for (let row = 0; row < count; row++) {
    const copy = sorted.at(row);
    if (!best || copy.compare(best, 0, idLength, 0, idLength) !== 0) best = copy;
    chosen[copy.readUInt32BE(idLength + 4)] = best.readUInt32BE(idLength + 4);
  }
  return chosen;
}
