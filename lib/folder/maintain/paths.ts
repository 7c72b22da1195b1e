// Lists and removes the files of an objects folder.
import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { ifPresent, listIfPresent } from '../../../streams/fs/files.js';
import { alternatesFileOf, resolveAlternates } from '../../gitdir/alternates.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { splitIds } from '../../object/id-list.js';
import { Resources, SCAN_CACHE_SHARE } from '../../pack/resources.js';
import type { LooseSource } from '../loose/source.js';
import { packNamesIn, statPack } from '../packs/listing.js';
import { MULTI_PACK_INDEX } from '../packs/midx-router.js';

/**
 * A pack's files, in deletion order. The .pack goes first: an .idx left alone is clearly garbage, a .pack may not be.
 */
export const PACK_EXTENSIONS = ['.pack', '.idx', '.rev', '.bitmap', '.mtimes'] as const;

/** The repository's own objects folder, then its alternates. */
export function objectsFoldersOf({ objectsDir, extraAlternates }: GitLayout): string[] {
  return [objectsDir, ...resolveAlternates(alternatesFileOf(objectsDir), extraAlternates)];
}

/** The paths of the files in a folder whose names match. */
export function filesIn(folder: string, pattern: RegExp): string[] {
  return listIfPresent(folder)
    .filter((name) => pattern.test(name))
    .map((name) => path.join(folder, name));
}

/** Returns the base path (no extension) of each pack that has an index. */
export function packsIn(objectsDir: string): string[] {
  const folder = path.join(objectsDir, 'pack');
  return [...packNamesIn(listIfPresent(folder))].flatMap((name) => statPack(folder, name)?.basePath ?? []);
}

export function looseFoldersIn(objectsDir: string): string[] {
  return filesIn(objectsDir, /^[0-9a-f]{2}$/);
}

export async function* looseIdsOf(loose: LooseSource, idLength: number, signal?: AbortSignal): AsyncGenerator<Buffer> {
  for (const folder of looseFoldersIn(loose.folder)) {
    await pace(signal);
    yield* splitIds(loose.list(path.basename(folder)), idLength);
  }
}

/** The multi-pack-index, with its bitmap and reverse index. Git works without them, and can regenerate them. */
export function midxFilesIn(objectsDir: string): string[] {
  return filesIn(path.join(objectsDir, 'pack'), new RegExp(`^${MULTI_PACK_INDEX}(\\.d|-\\w+\\.(bitmap|rev))?$`)).sort();
}

/** The commit-graph: one file, or a chain and its layers. Git can regenerate these too. */
export function commitGraphFilesIn(objectsDir: string): string[] {
  const info = path.join(objectsDir, 'info');
  const chain = filesIn(path.join(info, 'commit-graphs'), /^commit-graph-chain$|^graph-\w+\.graph$/).sort();
  return [...filesIn(info, /^commit-graph$/), ...chain];
}

/** Removes files in order, ignoring those that are already gone. */
export function removeFiles(files: readonly string[]): void {
  for (const file of files) {
    ifPresent('remove', file, () => (file.endsWith('.d') ? fs.rmSync(file, { recursive: true }) : fs.unlinkSync(file)));
  }
}

/**
 * Runs `use` with new `Resources` that have the same limits, so that it reads from disk and not from the database's
 * caches.
 */
export async function withFreshResources<T>(
  template: Resources,
  use: (resources: Resources) => Promise<T>,
): Promise<T> {
  const resources = new Resources(template.limits, SCAN_CACHE_SHARE, template);
  try {
    return await use(resources);
  } finally {
    await resources.close();
  }
}
