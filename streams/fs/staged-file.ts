import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../async/pacing.js';
import { KiB } from '../bytes/bytes.js';
import { IOFailure, systemCodeOf } from '../errors.js';
import { openForFsync, syncFile, touch, wrapIOError } from './files.js';

const READ_ONLY_MODE = 0o444;
const PIECE_SIZE = 256 * KiB;

/** A file, read-only by default, that is written under a temporary name, and moved into place atomically once it is complete. */
export class StagedFile {
  readonly path: string;
  size = 0;
  #fd: number | undefined;
  #exists = true;

  constructor(folder: string, prefix: string, mode = READ_ONLY_MODE) {
    this.path = `${folder}${path.sep}${prefix}${Math.random().toString(36).slice(2)}`;
    this.#fd = wrapIOError('create', this.path, () => fs.openSync(this.path, 'wx+', mode));
  }

  append(bytes: Uint8Array): void {
    this.writeAt(this.size, bytes);
    this.size += bytes.length;
  }

  writeAt(position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      done += wrapIOError('write', this.path, () =>
        fs.writeSync(this.#fd!, bytes, done, bytes.length - done, position + done),
      );
    }
  }

  /** Fills `target` from bytes that were written. */
  readAt(position: number, target: Uint8Array): void {
    wrapIOError('read', this.path, () => {
      if (fs.readSync(this.#fd!, target, 0, target.length, position) < target.length)
        throw new Error('it is cut short');
    });
  }

  truncate(size: number): void {
    wrapIOError('truncate', this.path, () => fs.ftruncateSync(this.#fd!, size));
    this.size = size;
  }

  sync(): Promise<void> {
    return syncFile(this.#fd!, this.path);
  }

  /**
   * Ensures that `target` durably has these bytes and a fresh mtime. Call `sync` first. An existing file is kept if its
   * bytes are equal, since a reader may have it open; its name alone proves nothing.
   */
  async publish(target: string): Promise<void> {
    // A file that cannot be read, touched or synced is replaced, whatever the error.
    const isReused = fs.existsSync(target) && (await this.#reuseIfEqual(target).catch(() => false));
    if (!isReused) this.replace(target);
  }

  async #reuseIfEqual(target: string): Promise<boolean> {
    const stats = fs.lstatSync(target);
    if (!stats.isFile() || stats.size !== this.size) return false;
    const fd = openForFsync(target, stats.mode);
    try {
      const [ours, theirs] = [Buffer.allocUnsafe(PIECE_SIZE), Buffer.allocUnsafe(PIECE_SIZE)];
      for (let at = 0; at < this.size; at += PIECE_SIZE) {
        const piece = ours.subarray(0, this.size - at);
        this.readAt(at, piece);
        if (!piece.equals(theirs.subarray(0, fs.readSync(fd, theirs, 0, piece.length, at)))) return false;
        await pace();
      }
      await syncFile(fd, target);
    } finally {
      fs.closeSync(fd);
    }
    // Last, because it also shows that no gc has deleted the file meanwhile.
    return touch(target);
  }

  /** Renames the file to `target`, replacing any existing file. */
  replace(target: string): void {
    this.close();
    wrapIOError('write', target, () => renameOver(this.path, target));
    this.#exists = false;
  }

  /** Hard-links or renames the file to `target`, unless that exists. Returns whether it did. */
  linkIfAbsent(target: string): boolean {
    this.close();
    try {
      fs.linkSync(this.path, target);
      return true;
    } catch (error) {
      if (systemCodeOf(error) === 'EEXIST' || fs.existsSync(target)) return false;
    }
    // Not every file system has hard links.
    try {
      this.replace(target);
      return true;
    } catch (error) {
      if (error instanceof IOFailure && fs.existsSync(target)) return false;
      throw error;
    }
  }

  /** Removes the temporary name. Never throws: either the work is done, or an earlier error matters more. */
  discard(): void {
    for (const step of [() => this.close(), () => this.#exists && fs.unlinkSync(this.path)]) {
      try {
        step();
      } catch {
        // `git prune` and `gc` remove stale temporary files.
      }
    }
    this.#exists = false;
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    // A network file system may report a failed write only now.
    if (fd !== undefined) wrapIOError('write', this.path, () => fs.closeSync(fd));
  }
}

/** Atomic where the system allows it. Windows will not rename over an open file, but lets it be moved aside. */
function renameOver(file: string, target: string): void {
  try {
    return fs.renameSync(file, target);
  } catch (error) {
    const isTargetBusy = ['EPERM', 'EACCES', 'EBUSY'].includes(systemCodeOf(error) ?? '');
    if (!isTargetBusy || !fs.statSync(target, { throwIfNoEntry: false })?.isFile()) throw error;
  }
  const backup = `${file}_old`;
  fs.renameSync(target, backup);
  try {
    fs.renameSync(file, target);
  } catch (error) {
    fs.renameSync(backup, target);
    throw error;
  }
  try {
    fs.unlinkSync(backup);
  } catch {
    // It has a temporary name, so `gc` removes it.
  }
}
