import fs from 'node:fs';
import path from 'node:path';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { ifPresent } from '../../../streams/fs/files.js';
import type { WalkedEntry } from '../../history/walk-tree.js';
import { BadName } from '../../object/errors.js';

/**
 * Gives the entries of one walk their places in the target. A file system may take two names for one: by case, Unicode
 * form, short name or final dots. Its rules need not be known, since such a name exists and yet was not listed.
 */
export class Places {
  readonly #root: Buffer;
  /** For each folder on the current path, the names that it had before the walk came, and that are not yet claimed. */
  readonly #folders: { base: string; names: Set<string> }[] = [];

  constructor(root: string) {
    this.#root = Buffer.from(root + path.sep);
  }

  /** Call it just before the entry is written. */
  claim({ entry, path, depth }: WalkedEntry): Buffer {
    const base = path.slice(0, path.length - entry.rawName.length);
    if (this.#folders[depth]?.base !== base) this.#folders[depth] = { base, names: namesIn(this.#placeOf(base)) };
    const { names } = this.#folders[depth];
    const name = path.slice(base.length);
    const place = this.#placeOf(path);
    if (!ifPresent('examine', String(place), () => fs.lstatSync(place, { throwIfNoEntry: false }))) return place;
    // HFS+ lists every name in its decomposed form.
    if (names.delete(name) || names.delete(toByteString(fromByteString(name).normalize('NFD')))) return place;
    const reason = 'not extracted, since this file system takes it for another name that is in its folder';
    throw new BadName(fromByteString(path), reason);
  }

  #placeOf(path: string): Buffer {
    return Buffer.concat([this.#root, Buffer.from(path, 'latin1')]);
  }
}

function namesIn(folder: Buffer): Set<string> {
  try {
    return new Set(fs.readdirSync(folder, 'latin1'));
  } catch (error) {
    // A folder that can be written to but not listed still takes new files.
    if (systemCodeOf(error) === 'EACCES') return new Set();
    throw new IOFailure('list', String(folder), error);
  }
}
