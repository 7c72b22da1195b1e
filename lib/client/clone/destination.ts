// Makes a clone appear at its location only when it is complete.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { listIfPresent, statIfPresent, syncFolder, wrapIOError } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { ignoring } from '../../../streams/tolerate.js';
import { type ConfigEntry, parseConfig } from '../../gitdir/config/syntax.js';
import { InvalidArgument, NotARepository } from '../../object/errors.js';
import { initRepository, withoutLocationVariables } from '../../open/init.js';
import { kindOfLocation } from '../../open/location.js';
import { openRepository } from '../../open/open.js';
import { copyRepository } from '../../repo/copy/copy.js';
import type { InitOptions } from '../../repo/create-options.js';
import { publicLocation } from '../../repo/public-location.js';
import type { Repository } from '../../repo/repository.js';

/** Marks the temporary name of a clone. One that a killed clone left can be deleted. */
const STAGING_MARK = '.gitdb-clone-';

export interface CloneContents extends OperationOptions {
  readonly init: InitOptions;
  /** The sections to add to the config. */
  readonly config: string;
  readonly isPartial: boolean;
  fill(repo: Repository): Promise<void>;
}

/** Throws unless a clone can go to the location. A bucket or a custom store may hold a repository that has no refs. */
export async function checkDestination(location: string, options: InitOptions): Promise<void> {
  const taken = new InvalidArgument(`cannot clone into ${publicLocation(location)}: it exists and is not empty`);
  if (isUploaded(location)) {
    const repo = await openRepository(location, options).catch(ignoring(NotARepository));
    try {
      for await (const ref of repo?.refs.list() ?? []) if (ref) throw taken;
    } finally {
      await repo?.close();
    }
    return;
  }
  const stats = statIfPresent(location);
  const isOurs = (name: string): boolean => name.startsWith(STAGING_MARK) || name === 'lost+found';
  // SQLite would apply a log that a deleted database left to the new one.
  const isFree = stats
    ? stats.isDirectory() && listIfPresent(location).every(isOurs)
    : !statIfPresent(`${location}-wal`);
  if (!isFree) throw taken;
}

/** Builds the clone under a temporary name, and moves it to the location. If that fails, nothing is left. */
export async function createClone(location: string, contents: CloneContents): Promise<void> {
  const kind = kindOfLocation(location);
  const target = path.resolve(location);
  const isInside = kind === 'folder' && statIfPresent(target) !== undefined;
  const parent = isUploaded(location)
    ? (contents.init.tmpdir ?? os.tmpdir())
    : isInside
      ? target
      : path.dirname(target);
  const staging = path.join(parent, STAGING_MARK + randomBytes(6).toString('hex'));
  const firstCreated = wrapIOError('create', staging, () => fs.mkdirSync(staging, { recursive: true }));
  try {
    const staged = kind === 'sqlite' ? path.join(staging, 'clone.db') : staging;
    const repo = await initRepository(staged, { ...contents.init, env: withoutLocationVariables(contents.init.env) });
    try {
      await repo.maintenance.appendConfig!(contents.config);
      await contents.fill(repo);
      if (isUploaded(location)) return await upload(repo, location, contents);
    } finally {
      await repo.close();
    }
    contents.signal?.throwIfAborted();
    await checkDestination(location, contents.init);
    if (kind === 'sqlite') publishFile(staged, target);
    else if (isInside) await publishEntries(staging, target);
    else rename(staging, target);
    for (const folder of [parent, ...createdFolders(parent, firstCreated).map((folder) => path.dirname(folder))])
      await syncFolder(folder);
  } finally {
    fs.rmSync(staging, { recursive: true, force: true, maxRetries: 3 });
    for (const folder of createdFolders(parent, firstCreated)) await fs.promises.rmdir(folder).catch(() => {});
  }
}

function isUploaded(location: string): boolean {
  return ['bucket', 'registered'].includes(kindOfLocation(location));
}

/** The folders that had to be made above the staging folder, innermost first. */
function createdFolders(parent: string, firstCreated: string | undefined): string[] {
  const isCreated = firstCreated && path.toNamespacedPath(parent).startsWith(path.toNamespacedPath(firstCreated));
  return isCreated ? [parent, ...createdFolders(path.dirname(parent), firstCreated)] : [];
}

/** Where nothing can be renamed, the repository is made once the remote has sent everything. Refs appear in one write. */
async function upload(staged: Repository, location: string, contents: CloneContents): Promise<void> {
  const { init, signal, onProgress } = contents;
  await checkDestination(location, init);
  const target = await initRepository(location, init);
  try {
    if (target.maintenance.config!().entries.length === 0) await target.maintenance.appendConfig!(contents.config);
    else if (!hasConfig(target, contents.config))
      throw new InvalidArgument(`cannot clone into ${publicLocation(location)}: it has another remote`);
    const { refused } = await copyRepository(staged, target, { force: contents.isPartial, signal, onProgress });
    if (refused[0]) throw new InvalidArgument(`cannot clone into ${publicLocation(location)}: ${refused[0].message}`);
  } finally {
    await target.close();
  }
}

/** A hard link never replaces a file that has appeared meanwhile. Some file systems have none. */
function publishFile(staged: string, target: string): void {
  try {
    fs.linkSync(staged, target);
  } catch {
    if (statIfPresent(target)) throw new InvalidArgument(`cannot clone into ${target}: it exists`);
    rename(staged, target);
  }
}

/** An existing folder may be a mount point or the working folder, so it stays. HEAD, which makes it a repository, is last. */
async function publishEntries(staging: string, target: string): Promise<void> {
  const move = (name: string): void => rename(path.join(staging, name), path.join(target, name));
  // Of two clones into one folder, the second fails here, since `objects` is never empty.
  move('objects');
  for (const name of listIfPresent(staging)) if (name !== 'HEAD') move(name);
  await syncFolder(target);
  move('HEAD');
}

function rename(from: string, to: string): void {
  wrapIOError('create', to, () => fs.renameSync(from, to));
}

/** Whether an earlier try at this very clone has written the config. */
function hasConfig({ maintenance }: Repository, sections: string): boolean {
  const settings = (entries: readonly ConfigEntry[]): string =>
    JSON.stringify(entries.map(({ key, value }) => [key, value]));
  return settings(maintenance.config!().entries) === settings(parseConfig(Buffer.from(sections), ''));
}
