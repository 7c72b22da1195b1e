import fs from 'node:fs';
import path from 'node:path';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { ifPresent } from '../../../streams/fs/files.js';
import type { WalkedEntry } from '../../history/walk-tree.js';
import { BadName } from '../../object/errors.js';
import type { SystemPath } from './write-files.js';

const NOT_ASCII = /[\x80-\xff]/;

/**
 * Maps the entries of one walk to paths in the target folder, and detects name collisions. A file system may treat two
 * names as one: by case, Unicode normalization, 8.3 short name or trailing dots. Whatever its rules, a collision shows
 * as a path that exists but was not in the folder's listing.
 */
export class TargetPaths {
  readonly #root: string;
  /** For each folder on the current path, the names that it had before the extraction and that are not yet claimed. */
  readonly #folders: { base: string; names: Set<string> }[] = [];

  constructor(root: string) {
    this.#root = root + path.sep;
  }

  /** Returns the entry's path, or throws `BadName` on a collision. Call it just before writing the entry. */
  claim({ entry, path, depth }: WalkedEntry): SystemPath {
    const base = path.slice(0, path.length - entry.rawName.length);
    if (this.#folders[depth]?.base !== base) this.#folders[depth] = { base, names: namesIn(this.#fullPathOf(base)) };
    const { names } = this.#folders[depth];
    const name = path.slice(base.length);
    const fullPath = this.#fullPathOf(path);
    if (!ifPresent('examine', String(fullPath), () => fs.lstatSync(fullPath, { throwIfNoEntry: false })))
      return fullPath;
    // HFS+ lists every name in decomposed form (NFD).
    if (names.delete(name) || names.delete(toByteString(fromByteString(name).normalize('NFD')))) return fullPath;
    const reason = 'not extracted, since this file system takes it for another name that is in its folder';
    throw new BadName(fromByteString(path), reason);
  }

  #fullPathOf(path: string): SystemPath {
    return NOT_ASCII.test(path)
      ? Buffer.concat([Buffer.from(this.#root), Buffer.from(path, 'latin1')])
      : this.#root + path;
  }
}

function namesIn(folder: SystemPath): Set<string> {
  try {
    return new Set(fs.readdirSync(folder, 'latin1'));
  } catch (error) {
    // A folder that is writable but not listable can still receive new files.
    if (systemCodeOf(error) === 'EACCES') return new Set();
    throw new IOFailure('list', String(folder), error);
  }
}
