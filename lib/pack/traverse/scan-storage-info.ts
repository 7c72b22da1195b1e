import { freeTable, newColumn } from '../../../streams/memory/column.js';
import { CorruptObject } from '../../object/errors.js';
import type { StorageInfo } from '../../object/records.js';
import { NO_BASE, typeOfKind } from '../format/entry.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';

/**
 * Yields how each object is stored, or just its id if the entry is corrupt. Goes in pack order, so that a delta's depth
 * follows from that of its base.
 */
export function* scanStorageInfo(pack: IndexedPackReader): Generator<StorageInfo | Buffer> {
  const { entries, index, layout } = pack;
  const { offsets, positions } = layout;
  /** By rank: the number of entries in the delta chain, or 0 if unknown. */
  const chainLengths = newColumn(pack.resources.memoryBudget, Uint32Array, offsets.length);

  const describe = (rank: number, binsha: Buffer): StorageInfo => {
    const offset = offsets[rank]!;
    const entry = entries.entryAt(offset);
    const hasNoBase = entry.baseOffset === NO_BASE;
    const baseRank = hasNoBase ? -1 : layout.rankOf(entry.baseOffset);
    const deltaDepth = hasNoBase ? 0 : chainLengths[baseRank] || entries.chainAt(entry.baseOffset).length;
    chainLengths[rank] = deltaDepth + 1;
    return {
      binsha,
      hexsha: binsha.toString('hex'),
      type: typeOfKind(entries.kindAt(offset)),
      size: hasNoBase ? entry.size : entries.sizesOf(entry).resultSize,
      file: pack.name,
      packed: true,
      storedSize: (offsets[rank + 1] ?? entries.end) - offset,
      deltaBase: hasNoBase ? undefined : index.idAt(positions[baseRank]!),
      deltaDepth,
    };
  };

  for (let rank = 0; rank < offsets.length; rank++) {
    const binsha = index.idAt(positions[rank]!);
    try {
      yield describe(rank, binsha);
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
      yield binsha;
    }
  }
  freeTable(chainLengths);
}
