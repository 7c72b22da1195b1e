import path from 'node:path';
import { listIfPresent, readIfPresent, statIfPresent } from '../../streams/files.js';
import { examineGitFolder } from '../gitdir/git-folder.js';
import { Permissions } from '../gitdir/permissions.js';
import { InvalidArgument } from '../object/errors.js';
import type { ObjectFormat } from '../object/id.js';
import { Disk } from '../refs/files/disk.js';
import { refNameToBytes } from '../refs/names.js';
import type { NewRepository } from './location.js';

const FOLDERS = ['objects/info', 'objects/pack', 'refs/heads', 'refs/tags'];
/** What an interrupted init, or one that is running, has made so far; and what a new file system begins with. */
const HARMLESS = /^(objects|refs|config|(config|HEAD)\.lock|lost\+found)$/;
const LOCK_MILLISECONDS = 2000;

/** Makes a bare repository, unless this very folder is a repository already, and says whether it did. */
export async function initFolder(location: string, { objectFormat, head }: NewRepository): Promise<boolean> {
  const folder = path.resolve(location);
  const stats = statIfPresent(folder);
  if (stats && !stats.isDirectory()) throw new InvalidArgument(`cannot make a repository at ${location}: it is a file`);
  const isVacant = holdsOnlyABeginning(folder);
  if (isRepository(folder)) return false;
  if (!isVacant) throw new InvalidArgument(`cannot make a repository in ${location}: the folder is not empty`);

  const disk = new Disk(new Permissions());
  const [headFile, configFile] = [path.join(folder, 'HEAD'), path.join(folder, 'config')];
  try {
    await disk.lock(headFile, LOCK_MILLISECONDS, undefined);
    if (isRepository(folder)) return false;
    for (const name of FOLDERS) new Permissions().makeFolder(path.join(folder, name));
    await disk.stage(`${configFile}.lock`, [configOf(objectFormat)]);
    disk.publish(`${configFile}.lock`, configFile);
    await disk.syncFolders();
    // HEAD is what makes the folder a repository, so it comes last.
    await disk.stage(`${headFile}.lock`, [refNameToBytes(`ref: ${head}\n`)]);
    disk.publish(`${headFile}.lock`, headFile);
    await disk.syncFolders();
    return true;
  } finally {
    await disk.release();
  }
}

function isRepository(folder: string): boolean {
  const dotGit = path.join(folder, '.git');
  if (statIfPresent(dotGit)?.isFile()) return true;
  return [dotGit, folder].some((gitDir) => typeof examineGitFolder(gitDir, {}) !== 'string');
}

function holdsOnlyABeginning(folder: string): boolean {
  if (!listIfPresent(folder).every((name) => HARMLESS.test(name))) return false;
  const file = path.join(folder, 'config');
  if (statIfPresent(file)?.isDirectory()) return false;
  // Any other config is someone's own, perhaps that of a repository that has lost its HEAD.
  const config = readIfPresent(file);
  return !config || config.equals(configOf('sha1')) || config.equals(configOf('sha256'));
}

function configOf(objectFormat: ObjectFormat): Buffer {
  const isOriginal = objectFormat === 'sha1';
  const core = `[core]\n\trepositoryformatversion = ${isOriginal ? 0 : 1}\n\tbare = true\n`;
  return Buffer.from(isOriginal ? core : `${core}[extensions]\n\tobjectformat = ${objectFormat}\n`);
}
