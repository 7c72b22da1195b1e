// Where an index is kept, and who may read it.
import fs from 'node:fs';
import path from 'node:path';
import { checkPath } from '../../../streams/arguments.js';
import { statIfPresent, wrapIOError } from '../../../streams/fs/files.js';
import { followLinks } from '../../gitdir/small-files.js';
import type { HistorySource } from '../../history/history-options.js';
import { InvalidArgument } from '../../object/errors.js';
import { Repository } from '../../repo/repository.js';

export const OWNER_ONLY = 0o600;

export interface IndexLocation {
  /** Absolute, and not a symbolic link. */
  readonly file: string;
  /** Set only at the default location: the repository's own file or folder, whose permissions the index takes. */
  readonly model: string | undefined;
}

export function locateIndex(source: HistorySource, given: string | undefined): IndexLocation {
  const usual = source instanceof Repository ? defaultLocation(source) : undefined;
  const named = given === undefined ? usual?.file : path.resolve(checkPath('file', given));
  if (named === undefined) {
    throw new InvalidArgument('this repository has no local place for a search index: pass the option file');
  }
  const file = followLinks(named);
  return { file, model: file === usual?.file ? usual.model : undefined };
}

export function defaultLocation(repo: Repository): IndexLocation | undefined {
  const { layout, maintenance } = repo.underlying;
  if (layout?.commonDir) return { file: path.join(layout.commonDir, 'gitdb-search-index'), model: layout.objectsDir };
  const model = maintenance.file && path.resolve(maintenance.file);
  return model ? { file: `${model}-search-index`, model } : undefined;
}

/**
 * Gives a new version of the index the repository's owner, group and mode. Elsewhere, the folders above the repository
 * no longer protect it, so it stays private unless the user has changed the mode of the version that it replaces.
 */
export function copyPermissions({ file, model = file }: IndexLocation, target: string): void {
  const stats = statIfPresent(model);
  if (!stats) return;
  const hasGroup = changeOwner(target, stats.uid, stats.gid) || changeOwner(target, -1, stats.gid);
  // Others may have no way into a folder that they can list.
  const allowed = stats.isDirectory() ? stats.mode & ((stats.mode & 0o111) * 6) : stats.mode;
  const mode = allowed & (hasGroup ? 0o666 : 0o606);
  wrapIOError('set the permissions of', file, () => fs.chmodSync(target, mode | OWNER_ONLY));
}

function changeOwner(file: string, user: number, group: number): boolean {
  try {
    fs.chownSync(file, user, group);
    return true;
  } catch {
    return false;
  }
}
