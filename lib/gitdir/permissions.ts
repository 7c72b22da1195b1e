import fs from 'node:fs';
import path from 'node:path';
import { IOFailure, systemCodeOf } from '../../streams/errors.js';
import { wrapIOError } from '../../streams/fs/files.js';
import { CorruptObject } from '../object/errors.js';
import type { GitConfig } from './config/config.js';

const KEY = 'core.sharedrepository';
const GROUP = 0o660;
const EVERYBODY = 0o664;
const SET_GROUP_ID = 0o2000;

/** The bits that each `core.sharedRepository` keyword, or legacy number, adds to what the umask allows. */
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
    wrapIOError('set the permissions of', file.toString(), () => {
      const stats = fs.statSync(file);
      const mode = stats.mode & 0o7777;
      const shared = this.#sharedMode(mode, stats.isDirectory());
      if (shared !== mode) fs.chmodSync(file, shared);
    });
  }

  /**
   * Like `mkdir -p`. Returns the folders that it created, outermost first: their parents need an fsync for their
   * contents to be durable.
   *
   * @param encode Converts a path to raw bytes, for names that are not UTF-8.
   */
  makeFolder(folder: string, encode = (text: string): string | Buffer => text): string[] {
    try {
      fs.mkdirSync(encode(folder));
    } catch (error) {
      const code = systemCodeOf(error);
      if (code === 'EEXIST') return [];
      const parent = path.dirname(folder);
      const createdParents = code === 'ENOENT' && parent !== folder ? this.makeFolder(parent, encode) : [];
      // If no parent was created, either another process has just created it or it is a dangling symbolic link.
      if (code !== 'ENOENT' || (createdParents.length === 0 && !fs.existsSync(encode(parent)))) {
        throw new IOFailure('create the folder', folder, error);
      }
      return [...createdParents, ...this.makeFolder(folder, encode)];
    }
    this.apply(encode(folder));
    return [folder];
  }

  #sharedMode(mode: number, isFolder: boolean): number {
    const bits = mode & 0o200 ? this.#bits : this.#bits & ~0o222;
    const shared = (this.#exact ? mode & ~0o777 : mode) | bits;
    if (!isFolder) return shared;
    // A folder gets an execute bit for each read bit, and setgid so that new entries inherit its group.
    return shared | ((shared & 0o444) >> 2) | (shared & 0o060 ? SET_GROUP_ID : 0);
  }
}
