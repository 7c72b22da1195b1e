import fs from 'node:fs';
import path from 'node:path';
import { IOFailure, systemCodeOf } from '../../streams/errors.js';
import { attempt } from '../../streams/fs/files.js';
import { CorruptObject } from '../object/errors.js';
import type { GitConfig } from './config/config.js';

const KEY = 'core.sharedrepository';
const GROUP = 0o660;
const EVERYBODY = 0o664;
const SET_GROUP_ID = 0o2000;

/** What each word, and each of the numbers that git once used, adds to the permissions that the umask leaves. */
const ADDED_BITS = new Map<string | number, number>([
  ['umask', 0],
  ['group', GROUP],
  ['all', EVERYBODY],
  ['world', EVERYBODY],
  ['everybody', EVERYBODY],
  [0, 0],
  [1, GROUP],
  [2, EVERYBODY],
]);

/** Gives new files and folders the permissions that `core.sharedRepository` asks for. */
export class Permissions {
  readonly #bits: number;
  /** Whether the bits replace what the umask left, rather than add to it. */
  readonly #exact: boolean;

  /** With no arguments, the umask alone decides. */
  constructor(bits = 0, exact = false) {
    this.#bits = bits;
    this.#exact = exact;
  }

  static of(config: GitConfig): Permissions {
    const entry = config.find(KEY);
    if (!entry) return new Permissions();
    const text = entry.value ?? 'group';
    const setting = /^[0-7]+$/.test(text) ? parseInt(text, 8) : text;
    const added = ADDED_BITS.get(setting);
    if (added !== undefined) return new Permissions(added);
    if (typeof setting === 'string') return new Permissions(config.getBoolean(KEY) ? GROUP : 0);
    if ((setting & 0o600) === 0o600) return new Permissions(setting & 0o666, true);
    throw new CorruptObject(entry.file, entry.offset, `${KEY} = ${text} does not let the owner read and write`);
  }

  /** Call it on a new file before that gets its final name. A read-only file stays read-only. */
  apply(file: string | Buffer): void {
    if (this.#bits === 0) return;
    attempt('set the permissions of', file.toString(), () => {
      const stats = fs.statSync(file);
      const mode = stats.mode & 0o7777;
      const shared = this.#share(mode, stats.isDirectory());
      if (shared !== mode) fs.chmodSync(file, shared);
    });
  }

  /**
   * Makes a folder and any that are missing above it. Returns those that it made, outermost first: their parents need
   * syncing if what goes into them is to survive a crash.
   *
   * @param encode For a path that stands for bytes which are not UTF-8.
   */
  makeFolder(folder: string, encode = (text: string): string | Buffer => text): string[] {
    try {
      fs.mkdirSync(encode(folder));
    } catch (error) {
      const code = systemCodeOf(error);
      if (code === 'EEXIST') return [];
      const parent = path.dirname(folder);
      const above = code === 'ENOENT' && parent !== folder ? this.makeFolder(parent, encode) : [];
      // With nothing made above, either another process has just made the parent or it is a link that leads nowhere.
      if (code !== 'ENOENT' || (above.length === 0 && !fs.existsSync(encode(parent)))) {
        throw new IOFailure('create the folder', folder, error);
      }
      return [...above, ...this.makeFolder(folder, encode)];
    }
    this.apply(encode(folder));
    return [folder];
  }

  #share(mode: number, isFolder: boolean): number {
    const bits = mode & 0o200 ? this.#bits : this.#bits & ~0o222;
    const shared = (this.#exact ? mode & ~0o777 : mode) | bits;
    if (!isFolder) return shared;
    // Whoever may read a folder may enter it, and what is made in it belongs to its group.
    return shared | ((shared & 0o444) >> 2) | (shared & 0o060 ? SET_GROUP_ID : 0);
  }
}
