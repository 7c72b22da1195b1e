import fs from 'node:fs';
import path from 'node:path';
import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { wrapIOError, readIfPresent, statIfPresent, syncFolder } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { tolerate } from '../../../streams/tolerate.js';
import { SourcesDB } from '../../db/sources-db.js';
import { indexPack } from '../../db/write/index-pack.js';
import { Permissions } from '../../gitdir/permissions.js';
import { CorruptObject, IOFailure, LimitExceeded } from '../../object/errors.js';
import { IdSet } from '../../object/id-set.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { writeMarker } from '../../pack/staging/markers.js';
import { fillPack } from '../../pack/write/create-pack.js';
import { DeletionRule } from '../../repo/gc/deletion-rule.js';
import type { Fault } from '../../repo/verify/fault.js';
import { rehashCopy } from '../../repo/verify/rehash.js';
import { PackSource } from '../../store/pack-source.js';
import type { FolderRepository } from '../folder-repository.js';
import { LooseSource } from '../loose/source.js';
import { checkPack } from './check.js';
import { GcLock } from './gc-lock.js';
import { syncPack } from './kept-copies.js';
import * as files from './paths.js';
import { updateInfoPacks } from './server-info.js';

/** Marker files that tell gc not to repack a pack. */
const MARKERS = ['.keep', '.promisor'];

/** A view of a pack that hides its corrupt objects. */
class IntactObjects extends PackSource {
  readonly damaged = new Set<string>();

  protected override at<T>(binsha: Buffer, use: (offset: number, position: number) => T): T | undefined {
    return this.damaged.has(binsha.toString('hex')) ? undefined : super.at(binsha, use);
  }
}

/**
 * Removes corrupt auxiliary files, and reindexes or replaces corrupt packs, since git would read those before a
 * restored loose object. Alternates are not modified. Returns the paths of the packs that were moved aside.
 */
export async function discardDamage(
  repository: FolderRepository,
  faults: readonly Fault[],
  options: OperationOptions,
): Promise<string[]> {
  const { objectsDir } = repository.layout;
  const damaged = new Set(faults.filter(({ kind }) => kind === 'corrupt').map(({ file }) => file));
  // A multi-pack-index chain is removed as a whole folder.
  const folders = new Set([...damaged].map((file) => file && path.dirname(file)));
  const isDamaged = (file: string): boolean => damaged.has(file) || folders.has(file);
  for (const set of [files.midxFilesIn(objectsDir), files.commitGraphFilesIn(objectsDir)]) {
    if (set.some(isDamaged)) files.removeFiles(set);
  }
  files.removeFiles(files.filesIn(path.join(objectsDir, 'pack'), /\.(rev|bitmap|mtimes)$/).filter(isDamaged));

  const bases = files.packsIn(objectsDir).filter((base) => isDamaged(`${base}.pack`) || isDamaged(`${base}.idx`));
  if (bases.length === 0) return [];
  return GcLock.withLock(repository.layout, async () => {
    const setAside: string[] = [];
    const corruptPacks = new Set<string>();
    for (const base of bases) if (!(await reindex(base, repository, options))) corruptPacks.add(base);
    for (const base of corruptPacks) {
      const others = files.packsIn(objectsDir).filter((other) => !corruptPacks.has(other));
      const moved = await files.withFreshResources(repository.db.resources, (resources) =>
        replacePack(base, others, repository, { ...options, resources }),
      );
      if (moved) setAside.push(moved);
    }
    await updateInfoPacks(repository.layout);
    await repository.db.updateCache(true);
    return setAside;
  });
}

/** Rebuilds a pack's index. Returns false if the pack itself cannot be indexed. */
async function reindex(base: string, { db, layout }: FolderRepository, options: OperationOptions): Promise<boolean> {
  try {
    await indexPack(`${base}.pack`, { ...options, ...db.resources.limits });
  } catch (error) {
    if (error instanceof CorruptObject || error instanceof LimitExceeded) return false;
    throw error;
  }
  Permissions.of(layout.config).apply(`${base}.idx`);
  return true;
}

interface SalvageJob extends OperationOptions {
  readonly resources: Resources;
}

/**
 * Writes the recoverable objects of a corrupt pack to a new pack. Unless all were recovered, the old pack is moved
 * aside instead of deleted, and its new path is returned.
 */
async function replacePack(
  base: string,
  intactBases: readonly string[],
  { db, layout }: FolderRepository,
  job: SalvageJob,
): Promise<string | undefined> {
  const { resources, signal, onProgress } = job;
  const intact = new IntactObjects(IndexedPackReader.ofFiles(base, resources));
  const loose = new LooseSource(layout.objectsDir, resources);
  const others = intactBases.map((other) => new PackSource(IndexedPackReader.ofFiles(other, resources)));
  const { ids, oldIds } = await findRecoverable(base, intact, others, loose, job);
  const rule = new DeletionRule(oldIds ?? new IdSet(resources.idLength), resources, job);

  const pending = db.sink.stagePack!();
  try {
    if (ids.length > 0)
      await fillPack(new SourcesDB([intact, ...others, loose], resources), ids, pending, { signal, onProgress });
    const newBase = ids.length > 0 ? pending.defaultPath() : undefined;
    if (newBase !== undefined) {
      for (const marker of MARKERS) {
        const [text, file] = [readIfPresent(base + marker), newBase + marker];
        if (text && newBase !== base) writeMarker(file, text, Permissions.of(layout.config));
      }
      await rule.addPack(pending, () => pending.publish());
    }
    files.removeFiles(files.midxFilesIn(layout.objectsDir));
    if (newBase === base) return undefined;
  } finally {
    pending.discard();
  }
  for (const other of intactBases) await syncPack(other);
  let isFullyRecovered = oldIds !== undefined && !layout.config.reread().getBoolean('extensions.preciousobjects');
  for (let row = 0; isFullyRecovered && row < oldIds!.count; row++)
    isFullyRecovered = await rule.findIntactCopy(row, others);
  const moved = isFullyRecovered ? undefined : await moveAside(base, layout.objectsDir, Permissions.of(layout.config));
  files.removeFiles([...files.PACK_EXTENSIONS, ...MARKERS].map((extension) => base + extension));
  return moved;
}

/** Returns the ids for the new pack, and all the ids in the old one if its index is intact. */
async function findRecoverable(
  base: string,
  intact: IntactObjects,
  others: readonly PackSource[],
  loose: LooseSource,
  job: SalvageJob,
): Promise<{ ids: Buffer[]; oldIds: IdSet | undefined }> {
  let isIndexIntact = true;
  await checkPack(base, job.resources, {
    ...job,
    crcOnly: false,
    report(error, hexsha) {
      if (error instanceof IOFailure) throw error;
      if (hexsha) intact.damaged.add(hexsha);
      else if ((error as CorruptObject).file !== intact.pack.name) isIndexIntact = false;
    },
  });
  const index = tolerate([CorruptObject], () => intact.pack.index);
  const canOpenPack = tolerate([CorruptObject], () => intact.pack.entries) !== undefined;
  const hasMarker = MARKERS.some((marker) => statIfPresent(base + marker));
  const ids: Buffer[] = [];
  const oldIds = new IdSet(job.resources.idLength, job.resources.memoryBudget);
  for (let position = 0; index && position < index.count; position++) {
    if (position % STEPS_PER_PACE === 0) await pace(job.signal);
    const binsha = index.idAt(position);
    oldIds.add(binsha);
    if (canOpenPack && !intact.damaged.has(binsha.toString('hex'))) ids.push(binsha);
    else if (others.some((other) => other.has(binsha))) {
      if (canOpenPack || hasMarker) ids.push(binsha);
    } else if (loose.has(binsha) && !(await rehashCopy(loose, binsha, job))) ids.push(binsha);
  }
  return { ids, oldIds: index && isIndexIntact ? oldIds : undefined };
}

async function moveAside(base: string, objectsDir: string, permissions: Permissions): Promise<string> {
  const folder = path.join(objectsDir, 'damaged');
  permissions.makeFolder(folder);
  let target = path.join(folder, path.basename(base));
  while (statIfPresent(`${target}.pack`)) target += '-again';
  for (const extension of ['.pack', '.idx']) {
    wrapIOError('move', base + extension, () => fs.renameSync(base + extension, target + extension));
  }
  await syncFolder(folder);
  return `${target}.pack`;
}
