import fs from 'node:fs';
import { AlreadyClosed, IOFailure, MalformedData, systemCodeOf } from '../errors.js';
import type { Metrics } from '../metrics.js';
import { attempt } from './files.js';

// Without O_NONBLOCK, a stray named pipe would block the open for ever. Regular files ignore it.
const READ_ONLY = fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0);

/** Owns a database's descriptors. Past its limit it closes the least recently used one that is not pinned. */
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

  /** Runs a call that needs a descriptor. If the process has none left, gives up half of ours and tries again. */
  withSpareDescriptor<T>(call: () => T): T {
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
    for (const file of this.#open) file.revoke();
  }

  openDescriptor(file: PooledFile): number {
    if (this.#closed) throw new AlreadyClosed(`${file.path} is closed`);
    this.#trimTo(this.#limit - 1);
    const fd = attempt('open', file.path, () => this.withSpareDescriptor(() => fs.openSync(file.path, READ_ONLY)));
    this.#open.add(file);
    this.metrics.openFiles++;
    this.metrics.filesOpened++;
    return fd;
  }

  closeDescriptor(file: PooledFile, fd: number): void {
    this.#open.delete(file);
    this.metrics.openFiles--;
    attempt('close', file.path, () => fs.closeSync(fd));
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

/** A file whose descriptor comes and goes with the pool's budget. It fails as missing once deleted or replaced. */
export class PooledFile {
  readonly path: string;
  readonly size: number;
  readonly #pool: FilePool;
  readonly #inode: number;
  #fd: number | undefined;
  #pins = 0;
  #readsUnderWay = 0;
  #closed = false;
  #revoked = false;

  constructor(path: string, pool: FilePool) {
    this.path = path;
    this.#pool = pool;
    ({ size: this.size, ino: this.#inode } = this.#openAndExamine());
  }

  descriptor(): number {
    if (this.#revoked || (this.#closed && this.#pins === 0)) throw new AlreadyClosed(`${this.path} is closed`);
    if (this.#fd !== undefined) {
      this.#pool.markUsed(this);
      return this.#fd;
    }
    const stats = this.#openAndExamine();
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
      const count = attempt('read', this.path, () => fs.readSync(fd, target, done, length - done, offset + done));
      done += this.#counted(count);
    }
  }

  async read(target: Buffer, offset: number): Promise<void> {
    const fd = this.descriptor();
    this.#readsUnderWay++;
    try {
      for (let done = 0; done < target.length;) {
        const count = await new Promise<number>((resolve, reject) => {
          fs.read(fd, target, done, target.length - done, offset + done, (error, count) =>
            error ? reject(new IOFailure('read', this.path, error)) : resolve(count),
          );
        });
        done += this.#counted(count);
      }
    } finally {
      this.#readsUnderWay--;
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

  /** Lets the descriptor go for good, once nothing has it pinned. */
  close(): void {
    this.#closed = true;
    this.releaseIfIdle();
  }

  /** As `close`, without waiting for pins. */
  revoke(): void {
    this.#revoked = true;
    this.close();
  }

  releaseIfIdle(): void {
    // Closing under a read would let it land on whichever file gets the number next.
    if (this.#fd === undefined || this.#readsUnderWay > 0 || (this.#pins > 0 && !this.#revoked)) return;
    const fd = this.#fd;
    this.#fd = undefined;
    this.#pool.closeDescriptor(this, fd);
  }

  #openAndExamine(): fs.Stats {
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

  #counted(count: number): number {
    if (count === 0) throw new MalformedData('the file has shrunk since it was opened');
    this.#pool.metrics.bytesRead += count;
    return count;
  }
}
