import fs from 'node:fs';
import path from 'node:path';
import { systemCodeOf } from '../../../streams/errors.js';
import { ifPresent } from '../../../streams/fs/files.js';
import { readSymlinkRef } from '../../gitdir/git-folder.js';
import { readFileStart } from '../../gitdir/small-files.js';
import { CorruptObject } from '../../object/errors.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { compareRefNames, isRefName, refNameFromKey, refNameToBytes, systemPath } from '../names.js';
import { statOf } from '../open-file.js';
import { type BrokenRef, nullIfZero, type StoredRef, toBrokenRef } from '../view.js';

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

export function parseLooseRef(data: Buffer, file: string, name: string, format: ObjectFormat): StoredRef {
  const text = data.toString('latin1');
  const key = /^ref:[ \t\r\n]*([^ \t\r\n]*)[ \t\r\n]*$/.exec(text)?.[1];
  if (key !== undefined && isRefName(refNameFromKey(key))) return { name, target: refNameFromKey(key) };
  // More may follow the id, as it does in FETCH_HEAD.
  const hexsha = /^[\da-f]+(?=[ \t\r\n]|$)/i.exec(text)?.[0].toLowerCase();
  if (hexsha?.length === 2 * ID_LENGTH[format] && nullIfZero(hexsha)) return { name, hexsha };
  throw new CorruptObject(file, 0, `it holds neither a ${format} id nor 'ref:' and the name of a ref`);
}

export function formatLooseRef(ref: StoredRef): Buffer {
  return refNameToBytes(ref.target === undefined ? `${ref.hexsha}\n` : `ref: ${ref.target}\n`);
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

/** Git silently skips lock files and dotfiles. */
function isRefCandidate(entry: string): boolean {
  return !/^\.|\.lock\/?$/.test(entry);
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
