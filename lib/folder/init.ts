import path from 'node:path';
import { listIfPresent, readIfPresent, statIfPresent } from '../../streams/fs/files.js';
import { examineGitFolder } from '../gitdir/git-folder.js';
import { Permissions } from '../gitdir/permissions.js';
import { InvalidArgument } from '../object/errors.js';
import type { ObjectFormat } from '../object/id.js';
import { LockFiles } from '../refs/files/lock-files.js';
import { refNameToBytes } from '../refs/names.js';
import { parseRefStorage, refFoldersOf } from '../refs/ref-storage.js';
import type { NewRepository } from '../repo/create-options.js';

/** What an interrupted init, or one that is running, has made so far; and what a new file system begins with. */
const HARMLESS = /^(objects|refs|reftable|config|(config|HEAD)\.lock|lost\+found)$/;
const LOCK_MILLISECONDS = 2000;
/** Where HEAD is kept elsewhere, its file names a branch that cannot exist. An older git then still sees a repository. */
const STUB_HEAD = 'refs/heads/.invalid';

/** Makes a bare repository, unless this very folder is a repository already, and says whether it did. */
export async function initFolder(
  location: string,
  { objectFormat, head }: NewRepository,
  refStorage: string,
): Promise<boolean> {
  const folder = path.resolve(location);
  const stats = statIfPresent(folder);
  if (stats && !stats.isDirectory()) throw new InvalidArgument(`cannot make a repository at ${location}: it is a file`);
  const isVacant = holdsOnlyABeginning(folder, objectFormat, refStorage);
  if (isRepository(folder)) return false;
  const notEmpty = new InvalidArgument(`cannot make a repository in ${location}: the folder is not empty`);
  // Another init may be under way, with other formats. Its lock is worth waiting for.
  if (!isVacant && !statIfPresent(path.join(folder, 'HEAD.lock')) && !isRepository(folder)) throw notEmpty;

  const disk = new LockFiles(new Permissions());
  try {
    await disk.lock(path.join(folder, 'HEAD'), LOCK_MILLISECONDS, undefined);
    if (isRepository(folder)) return false;
    if (!holdsOnlyABeginning(folder, objectFormat, refStorage)) throw notEmpty;
    await writeFile(disk, path.join(folder, 'config'), configOf(objectFormat, refStorage));
    for (const name of ['objects/info', 'objects/pack']) new Permissions().makeFolder(path.join(folder, name));
    const { format, folder: named } = parseRefStorage(refStorage);
    const { commonDir } = refFoldersOf({ gitDir: folder, commonDir: folder }, named);
    const isPlain = format === 'files' && commonDir === folder;
    if (format === 'reftable') {
      await (await import('../refs/reftable/create-stack.js')).createStack(disk, commonDir, objectFormat, head);
    } else {
      for (const name of ['refs/heads', 'refs/tags']) new Permissions().makeFolder(path.join(commonDir, name));
      const file = path.join(commonDir, 'HEAD');
      if (!isPlain && !statIfPresent(file)) await writeFile(disk, file, symbolicRef(head));
    }
    // A file in the place of this folder keeps any program that does not know better from writing a branch there.
    if (!isPlain)
      await writeFile(disk, path.join(folder, 'refs', 'heads'), Buffer.from('the refs are kept elsewhere\n'));
    await disk.syncFolders();
    // HEAD is what makes the folder a repository, so it comes last.
    await writeFile(disk, path.join(folder, 'HEAD'), symbolicRef(isPlain ? head : STUB_HEAD));
    return true;
  } finally {
    await disk.release();
  }
}

async function writeFile(disk: LockFiles, file: string, content: Buffer): Promise<void> {
  await disk.stage(`${file}.lock`, [content]);
  disk.publish(`${file}.lock`, file);
  await disk.syncFolders();
}

function symbolicRef(target: string): Buffer {
  return refNameToBytes(`ref: ${target}\n`);
}

function isRepository(folder: string): boolean {
  const dotGit = path.join(folder, '.git');
  if (statIfPresent(dotGit)?.isFile()) return true;
  return [dotGit, folder].some((gitDir) => typeof examineGitFolder(gitDir, {}) !== 'string');
}

function holdsOnlyABeginning(folder: string, objectFormat: ObjectFormat, refStorage: string): boolean {
  const names = listIfPresent(folder);
  if (!names.every((name) => HARMLESS.test(name))) return false;
  const file = path.join(folder, 'config');
  if (statIfPresent(file)?.isDirectory()) return false;
  const config = readIfPresent(file);
  // The config is written first. Refs without one are someone's own, and another format would hide them.
  if (!config) return !names.includes('reftable') && (refStorage === 'files' || !names.includes('refs'));
  // So is any other config, perhaps that of a repository that has lost its HEAD.
  const formats = refStorage === 'files' ? (['sha1', 'sha256'] as const) : [objectFormat];
  return formats.some((format) => config.equals(configOf(format, refStorage)));
}

function configOf(objectFormat: ObjectFormat, refStorage: string): Buffer {
  const quoted = /^\w+$/.test(refStorage)
    ? refStorage
    : `"${refStorage.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  const extensions = [
    objectFormat === 'sha1' ? '' : `\tobjectformat = ${objectFormat}\n`,
    refStorage === 'files' ? '' : `\trefstorage = ${quoted}\n`,
  ].join('');
  const core = `[core]\n\trepositoryformatversion = ${extensions ? 1 : 0}\n\tbare = true\n`;
  return Buffer.from(extensions ? `${core}[extensions]\n${extensions}` : core);
}
