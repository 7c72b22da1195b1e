import fs from 'node:fs';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { ifPresent, wrapIOError } from '../../streams/fs/files.js';
import { TempFile } from '../../streams/fs/temp-file.js';
import { emptyMetrics } from '../../streams/metrics.js';
import type { ByteSource } from '../../streams/random-access/byte-source.js';
import { AlreadyClosed, CorruptObject } from '../object/errors.js';
import { systemPath } from './names.js';

/** The input of the ref file parsers. Unlike views of a pack, these stay valid after later reads. */
export type RefBytes = Pick<ByteSource, 'name' | 'size' | 'view'>;

const PAGE_SIZE = 16 * KiB;
const MAX_PAGES = 256;
const MAX_CACHED = MAX_PAGES * PAGE_SIZE;

/** Every ref file that this thread has open, across all stores. */
const openFiles = new Set<OpenFile>();

/** A file held open for one operation, so that it stays readable when git replaces it. */
export class OpenFile implements RefBytes {
  readonly name: string;
  readonly size: number;
  readonly #stats: fs.Stats;
  readonly #pages = new Map<number, Buffer>();
  #fd: number | undefined;
  /** Replaces the descriptor after `releaseHandles`. */
  #copy: Buffer | TempFile | undefined;

  private constructor(name: string, fd: number) {
    this.name = name;
    this.#fd = fd;
    this.#stats = wrapIOError('examine', name, () => fs.fstatSync(fd));
    this.size = this.#stats.size;
    openFiles.add(this);
  }

  /** Returns `undefined` if there is no regular file at that path. */
  static open(name: string): OpenFile | undefined {
    const fd = statOf(name)?.isFile() ? ifPresent('open', name, () => fs.openSync(systemPath(name), 'r')) : undefined;
    return fd === undefined ? undefined : new OpenFile(name, fd);
  }

  /**
   * Closes our descriptors for a file before it is replaced or removed, which Windows refuses while it is open.
   * Listings in progress continue from a copy: in memory or, if large, in a temporary file.
   */
  static releaseHandles(name: string): void {
    for (const file of openFiles) if (file.name === name) file.#copyAndClose();
  }

  /** Whether the path still refers to this file. Its inode number cannot be reused while it is open. */
  isCurrent(): boolean {
    const [now, atOpen] = [statOf(this.name), this.#stats];
    return (
      this.#fd !== undefined && now?.ino === atOpen.ino && now.size === atOpen.size && now.mtimeMs === atOpen.mtimeMs
    );
  }

  view(offset: number, length: number): Buffer {
    const inPage = offset % PAGE_SIZE;
    if (inPage + length > PAGE_SIZE) return this.#read(offset, length);
    const start = offset - inPage;
    let page = this.#pages.get(start);
    if (!page) {
      if (this.#pages.size === MAX_PAGES) this.#pages.clear();
      page = this.#read(start, Math.min(PAGE_SIZE, this.size - start));
      this.#pages.set(start, page);
    }
    return page.subarray(inPage, inPage + length);
  }

  close(): void {
    if (this.#fd !== undefined) fs.closeSync(this.#fd);
    if (this.#copy instanceof TempFile) void this.#copy.close();
    this.#fd = this.#copy = undefined;
    this.#pages.clear();
    openFiles.delete(this);
  }

  #copyAndClose(): void {
    const copy = this.size <= MAX_CACHED ? this.#read(0, this.size) : new TempFile(undefined, emptyMetrics());
    if (copy instanceof TempFile) {
      try {
        for (let at = 0; at < this.size; at += MiB) copy.writeSync(at, this.#read(at, Math.min(MiB, this.size - at)));
      } catch (error) {
        void copy.close();
        throw error;
      }
    }
    this.close();
    this.#copy = copy;
  }

  #read(offset: number, length: number): Buffer {
    if (this.#copy instanceof TempFile) {
      const bytes = Buffer.allocUnsafe(length);
      this.#copy.readSync(offset, bytes, 0, length);
      return bytes;
    }
    if (this.#copy) return this.#copy.subarray(offset, offset + length);
    const fd = this.#fd;
    if (fd === undefined) throw new AlreadyClosed(`${this.name} is closed`);
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length;) {
      const count = wrapIOError('read', this.name, () => fs.readSync(fd, bytes, done, length - done, offset + done));
      if (count === 0) throw new CorruptObject(this.name, offset + done, 'the file shrank while it was being read');
      done += count;
    }
    return bytes;
  }
}

export function statOf(file: string): fs.Stats | undefined {
  return ifPresent('examine', file, () => fs.statSync(systemPath(file), { throwIfNoEntry: false }));
}
