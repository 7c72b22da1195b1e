import fs from 'node:fs';
import path from 'node:path';
import { syncFile } from './durable.js';
import { IOFailure, systemCodeOf } from './errors.js';
import { attempt } from './files.js';

const READ_ONLY_MODE = 0o444;

/** A read-only file that is written under a temporary name, and gets its own once it is complete. */
export class StagedFile {
  readonly path: string;
  size = 0;
  #fd: number | undefined;
  #exists = true;

  constructor(folder: string, prefix: string) {
    this.path = `${folder}${path.sep}${prefix}${Math.random().toString(36).slice(2)}`;
    this.#fd = attempt('create', this.path, () => fs.openSync(this.path, 'wx+', READ_ONLY_MODE));
  }

  append(bytes: Uint8Array): void {
    this.writeAt(this.size, bytes);
    this.size += bytes.length;
  }

  writeAt(position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      done += attempt('write', this.path, () =>
        fs.writeSync(this.#fd!, bytes, done, bytes.length - done, position + done),
      );
    }
  }

  /** Fills `target` from bytes that were written. */
  readAt(position: number, target: Uint8Array): void {
    attempt('read', this.path, () => {
      if (fs.readSync(this.#fd!, target, 0, target.length, position) < target.length)
        throw new Error('it is cut short');
    });
  }

  truncate(size: number): void {
    attempt('truncate', this.path, () => fs.ftruncateSync(this.#fd!, size));
    this.size = size;
  }

  sync(): Promise<void> {
    return syncFile(this.#fd!, this.path);
  }

  /** Takes the name `target`, in place of any file that has it. */
  replace(target: string): void {
    this.close();
    attempt('write', target, () => fs.renameSync(this.path, target));
    this.#exists = false;
  }

  /** Takes the name `target`, unless a file has it already. Says whether it did. */
  claim(target: string): boolean {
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

  /** Removes the temporary name. It reports no failure: either the work is done, or an earlier fault matters more. */
  discard(): void {
    for (const step of [() => this.close(), () => this.#exists && fs.unlinkSync(this.path)]) {
      try {
        step();
      } catch {
        // `git prune` and `gc` clear away what is left.
      }
    }
    this.#exists = false;
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    // A network file system may report a failed write only now.
    if (fd !== undefined) attempt('write', this.path, () => fs.closeSync(fd));
  }
}
