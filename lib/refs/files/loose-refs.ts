import fs from 'node:fs';
import path from 'node:path';
import { systemCodeOf } from '../../../streams/errors.js';
import { ifPresent } from '../../../streams/fs/files.js';
import { readSymlinkRef } from '../../gitdir/git-folder.js';
import { readFileStart } from '../../gitdir/small-files.js';
import type { ObjectFormat } from '../../object/id.js';
import { compareRefNames, refNameFromKey, systemPath } from '../names.js';
import { statOf } from '../open-file.js';
import { type BrokenRef, type StoredRef, toBrokenRef } from '../view.js';
import { isRefCandidate, parseLooseRef } from './loose-format.js';

export function readLooseRef(file: string, name: string, format: ObjectFormat): StoredRef | undefined {
  try {
    const link = readSymlinkRef(systemPath(file));
    const data = link ? Buffer.concat([Buffer.from('ref:'), link]) : readFileStart(systemPath(file));
    return data && parseLooseRef(data, file, name, format);
  } catch (error) {
    // The file was just replaced by a folder, the name is too long for a file, or it is a symlink loop.
    if (['EISDIR', 'ENAMETOOLONG', 'ELOOP'].includes(systemCodeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/**
 * Yields the files under `root` whose relative paths start with `prefix`, in git's order, and a `BrokenRef` for each
 * folder that cannot be listed.
 */
export function* filesUnder(
  root: string,
  prefix: string,
  isWanted = isRefCandidate,
): Generator<{ readonly name: string } | BrokenRef> {
  const base = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  let entries: string[];
  try {
    entries = entriesOf(path.join(root, base));
  } catch (error) {
    yield toBrokenRef(base, error);
    return;
  }
  const names = entries.filter(isWanted).map((entry) => base + entry);
  for (const name of names.filter((candidate) => candidate.startsWith(prefix)).sort(compareRefNames)) {
    if (name.endsWith('/')) yield* filesUnder(root, name, isWanted);
    else yield { name };
  }
}

/** Lists a folder. Subfolder names get a trailing slash. */
export function entriesOf(folder: string): string[] {
  if (!statThroughLinks(folder)?.isDirectory()) return [];
  const list = (): fs.Dirent[] => fs.readdirSync(systemPath(folder), { encoding: 'latin1', withFileTypes: true });
  return (ifPresent('list', folder, list) ?? []).map((entry) => {
    const name = refNameFromKey(entry.name);
    const isFolder = entry.isSymbolicLink() ? isSymlinkToFolder(path.join(folder, name)) : entry.isDirectory();
    return isFolder ? `${name}/` : name;
  });
}

/** An unresolvable symlink counts as a file, so that the error is reported for it and not for its folder. */
function isSymlinkToFolder(link: string): boolean {
  try {
    return statOf(link)?.isDirectory() ?? false;
  } catch (error) {
    toBrokenRef(link, error);
    return false;
  }
}

/** As in git, a symlink loop counts as a missing file. */
export function statThroughLinks(file: string): fs.Stats | undefined {
  try {
    return statOf(file);
  } catch (error) {
    if (['ELOOP', 'ENAMETOOLONG'].includes(systemCodeOf(error) ?? '')) return undefined;
    throw error;
  }
}
