import path from 'node:path';
import { listIfPresent, readIfPresent, statIfPresent } from '../../streams/fs/files.js';
import { formatSection } from '../gitdir/config/format.js';
import { examineGitFolder } from '../gitdir/git-folder.js';
import { Permissions } from '../gitdir/permissions.js';
import { InvalidArgument } from '../object/errors.js';
import type { ObjectFormat } from '../object/id.js';
import { LockFiles } from '../refs/files/lock-files.js';
import { refNameToBytes } from '../refs/names.js';
import { parseRefStorage, refFoldersOf } from '../refs/ref-storage.js';
import type { NewRepository } from '../repo/create-options.js';

/** Entries allowed in the target folder: those of an interrupted or concurrent init, and `lost+found`. */
const ALLOWED_ENTRIES = /^(objects|refs|reftable|config|(config|HEAD)\.lock|lost\+found)$/;
const LOCK_TIMEOUT_MILLISECONDS = 2000;
/**
 * When the real HEAD is stored elsewhere, the file points to this invalid ref, so that older git still detects a
 * repository.
 */
const STUB_HEAD = 'refs/heads/.invalid';

/** `git init --bare`. Returns false, and changes nothing, if this folder itself is already a repository. */
export async function initFolder(
  location: string,
  { objectFormat, head }: NewRepository,
  refStorage: string,
): Promise<boolean> {
  const folder = path.resolve(location);
  const stats = statIfPresent(folder);
  if (stats && !stats.isDirectory()) throw new InvalidArgument(`cannot make a repository at ${location}: it is a file`);
  const isUsable = isEmptyOrPartialInit(folder, objectFormat, refStorage);
  if (isRepository(folder)) return false;
  const notEmpty = new InvalidArgument(`cannot make a repository in ${location}: the folder is not empty`);
  // `HEAD.lock` may belong to a concurrent init that uses other formats, so wait for it before failing.
  if (!isUsable && !statIfPresent(path.join(folder, 'HEAD.lock')) && !isRepository(folder)) throw notEmpty;

  const locks = new LockFiles(new Permissions());
  try {
    await locks.lock(path.join(folder, 'HEAD'), LOCK_TIMEOUT_MILLISECONDS, undefined);
    if (isRepository(folder)) return false;
    if (!isEmptyOrPartialInit(folder, objectFormat, refStorage)) throw notEmpty;
    await writeFile(locks, path.join(folder, 'config'), initialConfig(objectFormat, refStorage));
    for (const name of ['objects/info', 'objects/pack']) new Permissions().makeFolder(path.join(folder, name));
    const { format, folder: refFolder } = parseRefStorage(refStorage);
    const { commonDir } = refFoldersOf({ gitDir: folder, commonDir: folder }, refFolder);
    const isDefaultLayout = format === 'files' && commonDir === folder;
    if (format === 'reftable') {
      await (await import('../refs/reftable/create-stack.js')).createStack(locks, commonDir, objectFormat, head);
    } else {
      for (const name of ['refs/heads', 'refs/tags']) new Permissions().makeFolder(path.join(commonDir, name));
      const file = path.join(commonDir, 'HEAD');
      if (!isDefaultLayout && !statIfPresent(file)) await writeFile(locks, file, symbolicRef(head));
    }
    // `refs/heads` is a file, so that tools unaware of the ref storage cannot write a branch there.
    if (!isDefaultLayout)
      await writeFile(locks, path.join(folder, 'refs', 'heads'), Buffer.from('the refs are kept elsewhere\n'));
    await locks.syncFolders();
    // HEAD is what makes the folder a repository, so it comes last.
    await writeFile(locks, path.join(folder, 'HEAD'), symbolicRef(isDefaultLayout ? head : STUB_HEAD));
    return true;
  } finally {
    await locks.release();
  }
}

async function writeFile(locks: LockFiles, file: string, content: Buffer): Promise<void> {
  await locks.stage(`${file}.lock`, [content]);
  locks.publish(`${file}.lock`, file);
  await locks.syncFolders();
}

function symbolicRef(target: string): Buffer {
  return refNameToBytes(`ref: ${target}\n`);
}

function isRepository(folder: string): boolean {
  const dotGit = path.join(folder, '.git');
  if (statIfPresent(dotGit)?.isFile()) return true;
  return [dotGit, folder].some((gitDir) => typeof examineGitFolder(gitDir, {}) !== 'string');
}

function isEmptyOrPartialInit(folder: string, objectFormat: ObjectFormat, refStorage: string): boolean {
  const names = listIfPresent(folder);
  if (!names.every((name) => ALLOWED_ENTRIES.test(name))) return false;
  const file = path.join(folder, 'config');
  if (statIfPresent(file)?.isDirectory()) return false;
  const config = readIfPresent(file);
  // Init writes the config first, so refs without one are the user's, and another ref format would hide them.
  if (!config) return !names.includes('reftable') && (refStorage === 'files' || !names.includes('refs'));
  // A config that differs from ours is the user's too, perhaps from a repository that has lost its HEAD.
  const formats = refStorage === 'files' ? (['sha1', 'sha256'] as const) : [objectFormat];
  return formats.some((format) => config.equals(initialConfig(format, refStorage)));
}

function initialConfig(objectFormat: ObjectFormat, refStorage: string): Buffer {
  const extensions = {
    objectformat: objectFormat === 'sha1' ? undefined : objectFormat,
    refstorage: refStorage === 'files' ? undefined : refStorage,
  };
  const isExtended = Object.values(extensions).some(Boolean);
  const core = formatSection('core', undefined, { repositoryformatversion: isExtended ? '1' : '0', bare: 'true' });
  return Buffer.from(isExtended ? core + formatSection('extensions', undefined, extensions) : core);
}
