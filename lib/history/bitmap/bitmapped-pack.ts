import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { type Column, freeTable, newColumn } from '../../../streams/memory/column.js';
import { ignore } from '../../../streams/tolerate.js';
import { ODBError } from '../../object/errors.js';
import { BitmapFile, type TypeBitmaps } from '../../pack/format/bitmap/bitmap-file.js';
import type { CommitBitmaps } from '../../pack/format/bitmap/commit-bitmaps.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import type { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import { PackSource } from '../../store/pack-source.js';
import type { HistorySource } from '../history-options.js';

/** A pack with bitmaps, which may be in its `.bitmap` file or on their way there. */
export interface BitmappedPack {
  readonly pack: IndexedPackReader;
  /** By index position: the object's rank, which is its bit. */
  readonly ranks: Column;
  readonly types: TypeBitmaps;
  readonly commits: CommitBitmaps;
}

export interface StoredBitmaps extends BitmappedPack {
  readonly file: BitmapFile;
}

/** For each pack, the bitmap file whose checksum was found valid, along with that of the index. */
const verifiedFiles = new WeakMap<IndexedPackReader, string>();

/** Free the result with `freeTable`. */
export function ranksByPosition({ layout, resources }: IndexedPackReader): Column {
  const { positions } = layout;
  const ranks = newColumn(resources.memoryBudget, Uint32Array, positions.length);
  for (let rank = 0; rank < positions.length; rank++) ranks[positions[rank]!] = rank;
  return ranks;
}

/**
 * Runs `use` with the repository's bitmaps. They are only a shortcut, so this returns `undefined` if there are none, or
 * if anything is wrong with them or with an object. The caller then walks the history, and finds any real fault.
 */
export async function withBitmaps<T>(
  source: HistorySource,
  signal: AbortSignal | undefined,
  use: (bitmaps: StoredBitmaps) => Promise<T>,
): Promise<T | undefined> {
  const { objects, layout } = source;
  // Bitmaps know nothing of a shallow boundary, and git may have followed grafts when it wrote them.
  if (!layout?.commonDir || objects.verifies || (await source.shallow?.())?.size) return undefined;
  if (layout.config.reread().getBoolean('pack.usebitmaps') === false) return undefined;
  try {
    if (statIfPresent(path.join(layout.commonDir, 'info', 'grafts'))) return undefined;
    for (const candidate of [...objects.lookup.sourceSet.sources()]) {
      if (!(candidate instanceof PackSource)) continue;
      const file = candidate.pack.name.replace(/pack$/, 'bitmap');
      const stats = statIfPresent(file);
      if (stats) return await useFile(candidate.pack, file, [stats.ino, stats.size, stats.ctimeMs].join(), signal, use);
    }
  } catch (error) {
    ignore([ODBError], error);
  }
  return undefined;
}

async function useFile<T>(
  pack: IndexedPackReader,
  name: string,
  identity: string,
  signal: AbortSignal | undefined,
  use: (bitmaps: StoredBitmaps) => Promise<T>,
): Promise<T> {
  const { index, resources } = pack;
  const cleanUps = [pack.pin()];
  try {
    const source = resources.open(name);
    cleanUps.push(() => source.close());
    source.pin();
    cleanUps.push(() => source.unpin());
    const file = new BitmapFile(source, index.count, index.packChecksum());
    if (verifiedFiles.get(pack) !== identity) {
      for (const checked of [source, index.source]) await new ChecksumPass(checked, resources.format, signal).finish();
      verifiedFiles.set(pack, identity);
    }
    const ranks = ranksByPosition(pack);
    cleanUps.push(() => freeTable(ranks));
    return await use({ pack, ranks, file, types: file.types, commits: file.commits });
  } finally {
    for (const cleanUp of cleanUps.reverse()) cleanUp();
  }
}
