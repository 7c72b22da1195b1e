import fs from 'node:fs';
import path from 'node:path';
import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { attempt, readIfPresent, statIfPresent, syncFolder } from '../../../streams/fs/files.js';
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

/** The files that say how gc is to treat a pack. */
const MARKERS = ['.keep', '.promisor'];

/** A pack without its damaged objects. */
class SoundPart extends PackSource {
  readonly damaged = new Set<string>();

  protected override at<T>(binsha: Buffer, use: (offset: number, position: number) => T): T | undefined {
    return this.damaged.has(binsha.toString('hex')) ? undefined : super.at(binsha, use);
  }
}

/** Git trusts a pack before a loose object, so a damaged one has to go. Alternates are left to their owners. */
export async function discardDamage(
  repository: FolderRepository,
  faults: readonly Fault[],
  options: OperationOptions,
): Promise<string[]> {
  const { objectsDir } = repository.layout;
  const damaged = new Set(faults.filter(({ kind }) => kind === 'corrupt').map(({ file }) => file));
  // A chain of multi-pack-indexes goes as a whole folder.
  const folders = new Set([...damaged].map((file) => file && path.dirname(file)));
  const isDamaged = (file: string): boolean => damaged.has(file) || folders.has(file);
  for (const set of [files.multiPackFilesIn(objectsDir), files.commitGraphFilesIn(objectsDir)]) {
    if (set.some(isDamaged)) files.removeFiles(set);
  }
  files.removeFiles(files.filesIn(path.join(objectsDir, 'pack'), /\.(rev|bitmap|mtimes)$/).filter(isDamaged));

  const bases = files.packsIn(objectsDir).filter((base) => isDamaged(`${base}.pack`) || isDamaged(`${base}.idx`));
  if (bases.length === 0) return [];
  return GcLock.during(repository.layout, async () => {
    const setAside: string[] = [];
    const unsound = new Set<string>();
    for (const base of bases) if (!(await reindex(base, repository, options))) unsound.add(base);
    for (const base of unsound) {
      const others = files.packsIn(objectsDir).filter((other) => !unsound.has(other));
      const moved = await files.withFreshResources(repository.db.resources, (resources) =>
        replacePack(base, others, repository, { ...options, resources }),
      );
      if (moved) setAside.push(moved);
    }
    await repository.db.updateCache(true);
    return setAside;
  });
}

/** Says whether the pack itself is sound, and so has a sound index now. */
async function reindex(base: string, { db, layout }: FolderRepository, options: OperationOptions): Promise<boolean> {
  try {
    await indexPack(`${base}.pack`, { ...options, objectFormat: db.objectFormat, threads: db.resources.threads });
  } catch (error) {
    if (error instanceof CorruptObject || error instanceof LimitExceeded) return false;
    throw error;
  }
  Permissions.of(layout.config).apply(`${base}.idx`);
  return true;
}

interface Salvage extends OperationOptions {
  readonly resources: Resources;
}

/** Packs anew all that can be had of a pack's objects. If that is not all, the pack is moved, and its new path returned. */
async function replacePack(
  base: string,
  soundBases: readonly string[],
  { db, layout }: FolderRepository,
  job: Salvage,
): Promise<string | undefined> {
  const { resources, signal, onProgress } = job;
  const part = new SoundPart(IndexedPackReader.ofFiles(base, resources));
  const loose = new LooseSource(layout.objectsDir, resources);
  const others = soundBases.map((other) => new PackSource(IndexedPackReader.ofFiles(other, resources)));
  const { ids, held } = await findSalvage(base, part, others, loose, job);
  const rule = new DeletionRule(held ?? new IdSet(resources.idLength), resources, job);

  const pending = db.sink.stagePack!();
  try {
    if (ids.length > 0)
      await fillPack(new SourcesDB([part, ...others, loose], resources), ids, pending, { signal, onProgress });
    const successor = ids.length > 0 ? pending.defaultPath() : undefined;
    if (successor !== undefined) {
      for (const marker of MARKERS) {
        const [text, file] = [readIfPresent(base + marker), successor + marker];
        if (text && successor !== base) writeMarker(file, text, Permissions.of(layout.config));
      }
      await rule.addPack(pending, () => pending.publish());
    }
    files.removeFiles(files.multiPackFilesIn(layout.objectsDir));
    if (successor === base) return undefined;
  } finally {
    pending.discard();
  }
  for (const other of soundBases) await syncPack(other);
  let isAll = held !== undefined && !layout.config.reread().getBoolean('extensions.preciousobjects');
  for (let row = 0; isAll && row < held!.count; row++) isAll = await rule.findCopy(row, others);
  const moved = isAll ? undefined : await moveAside(base, layout.objectsDir, Permissions.of(layout.config));
  files.removeFiles([...files.PACK_EXTENSIONS, ...MARKERS].map((extension) => base + extension));
  return moved;
}

/** The ids that the new pack needs, and those that the old one holds, if its index can be believed. */
async function findSalvage(
  base: string,
  part: SoundPart,
  others: readonly PackSource[],
  loose: LooseSource,
  job: Salvage,
): Promise<{ ids: Buffer[]; held: IdSet | undefined }> {
  let isIndexSound = true;
  await checkPack(base, job.resources, {
    ...job,
    crcOnly: false,
    report(error, hexsha) {
      if (error instanceof IOFailure) throw error;
      if (hexsha) part.damaged.add(hexsha);
      else if ((error as CorruptObject).file !== part.pack.name) isIndexSound = false;
    },
  });
  const index = tolerate([CorruptObject], () => part.pack.index);
  const opens = tolerate([CorruptObject], () => part.pack.entries) !== undefined;
  const isMarked = MARKERS.some((marker) => statIfPresent(base + marker));
  const ids: Buffer[] = [];
  const held = new IdSet(job.resources.idLength);
  for (let position = 0; index && position < index.count; position++) {
    if (position % STEPS_PER_PACE === 0) await pace(job.signal);
    const binsha = index.idAt(position);
    held.add(binsha);
    if (opens && !part.damaged.has(binsha.toString('hex'))) ids.push(binsha);
    else if (others.some((other) => other.has(binsha))) {
      if (opens || isMarked) ids.push(binsha);
    } else if (loose.has(binsha) && !(await rehashCopy(loose, binsha, job))) ids.push(binsha);
  }
  return { ids, held: index && isIndexSound ? held : undefined };
}

async function moveAside(base: string, objectsDir: string, permissions: Permissions): Promise<string> {
  const folder = path.join(objectsDir, 'damaged');
  permissions.makeFolder(folder);
  let target = path.join(folder, path.basename(base));
  while (statIfPresent(`${target}.pack`)) target += '-again';
  for (const extension of ['.pack', '.idx']) {
    attempt('move', base + extension, () => fs.renameSync(base + extension, target + extension));
  }
  await syncFolder(folder);
  return `${target}.pack`;
}
