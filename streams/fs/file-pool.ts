import fs from 'node:fs';
import { AlreadyClosed, IOFailure, MalformedData, systemCodeOf } from '../errors.js';
import type { Metrics } from '../metrics.js';
import { wrapIOError } from './files.js';

// Without O_NONBLOCK, a stray named pipe would block the open for ever. Regular files ignore it.
const READ_ONLY = fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0);

/** An LRU pool of a database's file descriptors. At its limit it closes the least recently used unpinned one. */
export class FilePool {
  readonly metrics: Metrics;
  #limit: number;
  /** Least recently used first. */
  readonly #open = new Set<PooledFile>();
  #closed = false;

  constructor(limit: number, metrics: Metrics) {
    this.#limit = limit;
    this.metrics = metrics;
  }

  get limit(): number {
    return this.#limit;
  }

  /**
   * Runs a call that needs a descriptor. On EMFILE or ENFILE, closes half of the pool, lowers its limit and retries.
   */
  retryOnEmfile<T>(call: () => T): T {
    for (;;) {
      try {
        return call();
      } catch (error) {
        const code = systemCodeOf(error);
        const before = this.#open.size;
        if (code !== 'EMFILE' && code !== 'ENFILE') throw error;
        this.#trimTo(Math.floor(before / 2));
        if (this.#open.size === before) throw error;
        this.#limit = Math.max(this.#open.size, 2);
      }
    }
  }

  /** Closes every descriptor, pinned or not. */
  close(): void {
    this.#closed = true;
    for (const file of this.#open) file.forceClose();
  }

  openDescriptor(file: PooledFile): number {
    if (this.#closed) throw new AlreadyClosed(`${file.path} is closed`);
    this.#trimTo(this.#limit - 1);
    const fd = wrapIOError('open', file.path, () => this.retryOnEmfile(() => fs.openSync(file.path, READ_ONLY)));
    this.#open.add(file);
    this.metrics.openFiles++;
    this.metrics.filesOpened++;
    return fd;
  }

  closeDescriptor(file: PooledFile, fd: number): void {
    this.#open.delete(file);
    this.metrics.openFiles--;
    wrapIOError('close', file.path, () => fs.closeSync(fd));
  }

  markUsed(file: PooledFile): void {
    this.#open.delete(file);
    this.#open.add(file);
  }

  #trimTo(count: number): void {
    for (const file of this.#open) {
      if (this.#open.size <= count) return;
      file.releaseIfIdle();
    }
  }
}

/** A file whose descriptor the pool may close and reopen. Reopening throws ENOENT if it was deleted or replaced. */
export class PooledFile {
  readonly path: string;
  readonly size: number;
  /** When the file was last written, renamed or touched, in milliseconds. */
  readonly #changedAt: number;
  readonly #pool: FilePool;
  readonly #inode: number;
  #fd: number | undefined;
  #pins = 0;
  #pendingReads = 0;
  #closed = false;
  #forceClosed = false;

  constructor(path: string, pool: FilePool) {
    this.path = path;
    this.#pool = pool;
    ({ size: this.size, ino: this.#inode, ctimeMs: this.#changedAt } = this.#openAndStat());
  }

  /** Tells this file from others that had or will have its path. An inode's number alone may be used again. */
  get version(): string {
    return `${this.#inode} ${this.size} ${this.#changedAt}`;
  }

  descriptor(): number {
    if (this.#forceClosed || (this.#closed && this.#pins === 0)) throw new AlreadyClosed(`${this.path} is closed`);
    if (this.#fd !== undefined) {
      this.#pool.markUsed(this);
      return this.#fd;
    }
    const stats = this.#openAndStat();
    if (stats.ino !== this.#inode || stats.size !== this.size) {
      this.releaseIfIdle();
      throw new IOFailure('reopen', this.path, Object.assign(new Error('it was replaced'), { code: 'ENOENT' }));
    }
    return this.#fd!;
  }

  /** Fills the first `length` bytes of `target`. */
  readSync(target: Buffer, length: number, offset: number): void {
    const fd = this.descriptor();
    for (let done = 0; done < length;) {
      const count = wrapIOError('read', this.path, () => fs.readSync(fd, target, done, length - done, offset + done));
      done += this.#recordRead(count);
    }
  }

  async read(target: Buffer, offset: number): Promise<void> {
    const fd = this.descriptor();
    this.#pendingReads++;
    try {
      for (let done = 0; done < target.length;) {
        const count = await new Promise<number>((resolve, reject) => {
          fs.read(fd, target, done, target.length - done, offset + done, (error, count) =>
            error ? reject(new IOFailure('read', this.path, error)) : resolve(count),
          );
        });
        done += this.#recordRead(count);
      }
    } finally {
      this.#pendingReads--;
      if (this.#closed) this.releaseIfIdle();
    }
  }

  pin(): void {
    this.descriptor();
    this.#pins++;
  }

  unpin(): void {
    this.#pins--;
    if (this.#closed) this.releaseIfIdle();
  }

  /** Closes the file permanently. The descriptor stays open until the last `unpin`. */
  close(): void {
    this.#closed = true;
    this.releaseIfIdle();
  }

  /** Like `close`, but ignores pins. */
  forceClose(): void {
    this.#forceClosed = true;
    this.close();
  }

  releaseIfIdle(): void {
    // If it were closed during a read, the read could hit another file that reuses the descriptor number.
    if (this.#fd === undefined || this.#pendingReads > 0 || (this.#pins > 0 && !this.#forceClosed)) return;
    const fd = this.#fd;
    this.#fd = undefined;
    this.#pool.closeDescriptor(this, fd);
  }

  #openAndStat(): fs.Stats {
    const fd = (this.#fd = this.#pool.openDescriptor(this));
    try {
      const stats = fs.fstatSync(fd);
      if (!stats.isFile()) throw new Error('it is not a regular file');
      return stats;
    } catch (error) {
      this.releaseIfIdle();
      throw new IOFailure('open', this.path, error);
    }
  }

  #recordRead(count: number): number {
    if (count === 0) throw new MalformedData('the file has shrunk since it was opened');
    this.#pool.metrics.bytesRead += count;
    return count;
  }
}
