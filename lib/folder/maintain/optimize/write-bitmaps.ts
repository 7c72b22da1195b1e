import path from 'node:path';
import { freeTable, newColumn } from '../../../../streams/memory/column.js';
import { Phase } from '../../../../streams/phase.js';
import type { OperationOptions } from '../../../../streams/progress.js';
import { Spool } from '../../../../streams/readable/spool.js';
import { ignoring } from '../../../../streams/tolerate.js';
import { MalformedData } from '../../../../streams/errors.js';
import type { GitLayout } from '../../../gitdir/discover.js';
import { BitmapWalk } from '../../../history/bitmap/bitmap-walk.js';
import { ranksByPosition } from '../../../history/bitmap/bitmapped-pack.js';
import { ReachableSet } from '../../../history/bitmap/reachable-set.js';
import { BitmapEncoder } from '../../../pack/format/bitmap/bitmap-encoder.js';
import { emptyTypeBitmaps, type TypeBitmaps } from '../../../pack/format/bitmap/bitmap-file.js';
import { typeOfKind } from '../../../pack/format/entry.js';
import type { IndexedPackReader } from '../../../pack/read/indexed-pack.js';
import { appendWithChecksum, writeDerivedFile } from './derived-file.js';
import { selectCommits } from './select-commits.js';
import type { BitmapSettings } from './settings.js';
import { FAULTS, type SortedHistory } from './sorted-history.js';

export interface BitmapJob extends BitmapSettings, OperationOptions {
  readonly history: SortedHistory;
  /** The hex ids that the refs hold. */
  readonly tips: readonly string[];
}

/**
 * Writes a pack's `.bitmap` file, and returns how many commits have a bitmap. It writes none unless the pack is closed
 * under reachability: it must hold all that the tips in it reach. Git's prune trusts bitmaps, so any fault means none.
 */
export async function writeBitmaps(layout: GitLayout, pack: IndexedPackReader, job: BitmapJob): Promise<number> {
  const { index, resources } = pack;
  const { signal, onProgress } = job;
  const { table } = job.history;
  // A ref that has moved since the repack may have left the pack.
  const tips = job.tips.filter((hexsha) => index.find(Buffer.from(hexsha, 'hex')) >= 0);
  const rows = selectCommits(job.history, job.preferredTips).filter((row) => index.find(table.idAt(row)) >= 0);
  if (rows.length === 0) return 0;

  const types = await typesOf(pack, job);
  const spool = Spool.withMemoryFallback(resources.budget);
  const encoder = new BitmapEncoder(index.count, spool);
  const bitmaps = { pack, types, ranks: ranksByPosition(pack), commits: encoder.commits };
  const nameHashes = newColumn(resources.memoryBudget, Uint32Array, index.count);
  const onPath = (position: number, hash: number): unknown => (nameHashes[position] ||= hash);
  const reachedInPack = async (starts: readonly string[]): Promise<ReachableSet | undefined> => {
    const set = new ReachableSet(bitmaps);
    const walk = new BitmapWalk(table, set, { signal, onPath, readsTrees: true }).run(starts);
    return walk.then(() => (set.outside.count === 0 ? set : undefined), ignoring(MalformedData, ...FAULTS));
  };
  try {
    for (const [done, row] of rows.entries()) {
      onProgress?.({ phase: 'Building bitmaps', unit: 'objects', done, total: rows.length });
      const reached = await reachedInPack([table.hexAt(row)]);
      if (!reached) return 0;
      await encoder.add(index.find(table.idAt(row)), reached.bits);
    }
    if (!(await reachedInPack(tips))) return 0;
    const pieces = encoder.pieces(index.packChecksum(), types, job.writesNameHashes ? nameHashes : undefined);
    await writeDerivedFile(layout, {
      folder: path.dirname(pack.name),
      prefix: 'tmp_bitmap_',
      fill: (file) => appendWithChecksum(file, pieces, layout, signal),
      publish: (file) => file.publish(pack.name.replace(/pack$/, 'bitmap')),
    });
    return rows.length;
  } finally {
    freeTable(bitmaps.ranks, nameHashes);
    await spool.close();
  }
}

async function typesOf({ layout, entries }: IndexedPackReader, options: OperationOptions): Promise<TypeBitmaps> {
  const { offsets } = layout;
  const types = emptyTypeBitmaps(offsets.length);
  const phase = new Phase('Listing types', offsets.length, options);
  for (let rank = 0; rank < offsets.length; rank++) {
    types[typeOfKind(entries.kindAt(offsets[rank]!))].add(rank);
    if (phase.step()) await phase.pause();
  }
  return types;
}
