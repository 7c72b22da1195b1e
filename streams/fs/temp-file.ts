import fs from 'node:fs';
import path from 'node:path';
import { IOFailure } from '../errors.js';
import type { Metrics } from '../metrics.js';
import { wrapIOError } from './files.js';

/** Linux only, and missing from `fs.constants`. */
const O_TMPFILE = 0o20000000 | fs.constants.O_DIRECTORY;

/** An anonymous (unlinked) temporary file: the system reclaims it when it is closed or the process dies. */
export class TempFile {
  readonly #folder: string;
  readonly #metrics: Metrics;
  readonly #fd: number;
  #size = 0;

  constructor(folder: string | undefined, metrics: Metrics) {
    this.#folder = orSystemFolder(folder);
    this.#metrics = metrics;
    this.#fd = wrapIOError('create a temporary file in', this.#folder, () => openAnonymous(this.#folder));
    metrics.openFiles++;
  }

  /** Asynchronous, because the kernel throttles a writer that outruns the disk. */
  async append(bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const count = await new Promise<number>((resolve, reject) => {
        fs.write(this.#fd, bytes, done, bytes.length - done, this.#size, (error, count) =>
          error
            ? reject(new IOFailure('write a temporary file (option tmpdir) in', this.#folder, error))
            : resolve(count),
        );
      });
      done += count;
      this.#size += count;
      this.#metrics.tempBytesWritten += count;
    }
  }

  /** For a file of fixed-size slots. Do not mix with `append`. */
  writeSync(position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      done += wrapIOError('write a temporary file (option tmpdir) in', this.#folder, () =>
        fs.writeSync(this.#fd, bytes, done, bytes.length - done, position + done),
      );
    }
    this.#metrics.tempBytesWritten += bytes.length;
  }

  /** For a file of fixed-size slots. */
  truncate(size: number): void {
    wrapIOError('truncate a temporary file in', this.#folder, () => fs.ftruncateSync(this.#fd, size));
  }

  readSync(position: number, target: Uint8Array, targetStart: number, length: number): void {
    wrapIOError('read a temporary file in', this.#folder, () => {
      if (fs.readSync(this.#fd, target, targetStart, length, position) < length) throw new Error('it is cut short');
    });
  }

  /** Asynchronous, because freeing gigabytes takes a while. Errors are ignored, since the content no longer matters. */
  async close(): Promise<void> {
    await new Promise((resolve) => fs.close(this.#fd, resolve));
    this.#metrics.openFiles--;
  }
}

/** Whether `error` says that a temporary file in `folder` could not be made or used. */
export function isTempFileFailure(error: unknown, folder: string | undefined): boolean {
  return error instanceof IOFailure && error.file === orSystemFolder(folder);
}

function orSystemFolder(folder: string | undefined): string {
  return folder ?? process.getBuiltinModule('node:os').tmpdir();
}

function openAnonymous(folder: string): number {
  if (process.platform === 'linux') {
    try {
      return fs.openSync(folder, O_TMPFILE | fs.constants.O_RDWR, 0o600);
    } catch {
      // Not every file system supports O_TMPFILE. Any other error recurs below.
    }
  }
  const file = path.join(folder, `gitdb-${crypto.randomUUID()}`);
  const fd = fs.openSync(file, 'wx+', 0o600);
  try {
    fs.unlinkSync(file);
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
  return fd;
}
