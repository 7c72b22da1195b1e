import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, syncFile, syncFolder } from '../../../streams/fs/files.js';
import { newColumn } from '../../../streams/memory/column.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import type { DeletionRule } from '../../repo/gc/deletion-rule.js';
import { PackSource } from '../../store/pack-source.js';
import type { Inventory } from './inventory.js';

/**
 * For each object that is in both a kept pack and a deletable file, records the kept copy with `rule` if it is intact.
 */
export async function addKeptCopies(inventory: Inventory, rule: DeletionRule, resources: Resources): Promise<void> {
  if (inventory.keptPacks.length === 0) return;
  const isInDeletableFile = newColumn(resources.memoryBudget, Uint8Array, inventory.ids.count);
  for (const { rows } of [...inventory.packs, ...inventory.loose]) for (const row of rows) isInDeletableFile[row] = 1;
  for (const { base, rows } of inventory.keptPacks) {
    // A symlink may point to the very pack that is about to be deleted.
    if (!rows.some((row) => isInDeletableFile[row]) || filesOfPack(base).some(isSymlink)) continue;
    await syncPack(base);
    const source = new PackSource(IndexedPackReader.ofFiles(base, resources));
    try {
      for (const row of rows) if (isInDeletableFile[row]) await rule.findIntactCopy(row, [source]);
    } finally {
      source.pack.close();
    }
  }
}

/** Fsyncs a pack that is about to hold the only copies of some objects. Its writer may not have done so. */
export async function syncPack(base: string): Promise<void> {
  // Windows can fsync only a file that is open for writing, and packs are read-only.
  if (process.platform === 'win32') return;
  for (const file of filesOfPack(base)) {
    const descriptor = ifPresent('open', file, () => fs.openSync(file, 'r'));
    if (descriptor !== undefined) await syncFile(descriptor, file).finally(() => fs.closeSync(descriptor));
  }
  await syncFolder(path.dirname(base));
}

function filesOfPack(base: string): string[] {
  return [`${base}.pack`, `${base}.idx`];
}

function isSymlink(file: string): boolean {
  return ifPresent('examine', file, () => fs.lstatSync(file).isSymbolicLink()) ?? false;
}
