import { CorruptObject } from '../../object/errors.js';
import type { StorageInfo } from '../../object/records.js';
import { NO_BASE, typeOfKind } from '../format/entry.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';

/** How each object of a pack is stored, front to back, so that a delta's depth follows from that of its base. */
export function* scanStorageInfo(pack: IndexedPackReader): Generator<StorageInfo | Buffer> {
  const { entries, index, layout } = pack;
  const { offsets, positions } = layout;
  /** 0 where unknown, and else the number of entries in the chain. */
  const chainLengths = new Uint32Array(offsets.length);

  const describe = (rank: number, binsha: Buffer): StorageInfo => {
    const offset = offsets[rank]!;
    const entry = entries.entryAt(offset);
    const whole = entry.baseOffset === NO_BASE;
    const baseRank = whole ? -1 : layout.rankOf(entry.baseOffset);
    const deltaDepth = whole ? 0 : chainLengths[baseRank] || entries.chainAt(entry.baseOffset).length;
    chainLengths[rank] = deltaDepth + 1;
    return {
      binsha,
      hexsha: binsha.toString('hex'),
      type: typeOfKind(entries.kindAt(offset)),
      size: whole ? entry.size : entries.sizesOf(entry).resultSize,
      file: pack.name,
      packed: true,
      storedSize: (offsets[rank + 1] ?? entries.end) - offset,
      deltaBase: whole ? undefined : index.idAt(positions[baseRank]!),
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
}
