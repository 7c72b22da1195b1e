import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, syncFile, syncFolder } from '../../../streams/fs/files.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import type { DeletionRule } from '../../repo/gc/deletion-rule.js';
import { PackSource } from '../../store/pack-source.js';
import type { Inventory } from './inventory.js';

/** Tells the rule of the objects that a kept pack holds in sound form, and that a file which gc may delete holds too. */
export async function addKeptCopies(inventory: Inventory, rule: DeletionRule, resources: Resources): Promise<void> {
  if (inventory.keptPacks.length === 0) return;
  const hasTwin = new Uint8Array(inventory.ids.count);
  for (const { rows } of [...inventory.packs, ...inventory.loose]) for (const row of rows) hasTwin[row] = 1;
  for (const { base, rows } of inventory.keptPacks) {
    // A link may lead to the very pack that is about to be deleted.
    if (!rows.some((row) => hasTwin[row]) || filesOfPack(base).some(isLink)) continue;
    await syncPack(base);
    const source = new PackSource(IndexedPackReader.ofFiles(base, resources));
    try {
      for (const row of rows) if (hasTwin[row]) await rule.findCopy(row, [source]);
    } finally {
      source.pack.close();
    }
  }
}

/** Whoever wrote the pack may not have flushed it, and it is about to hold the only copies. */
export async function syncPack(base: string): Promise<void> {
  // Windows flushes only a file that is open for writing, and a pack is read-only.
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

function isLink(file: string): boolean {
  return ifPresent('examine', file, () => fs.lstatSync(file).isSymbolicLink()) ?? false;
}
