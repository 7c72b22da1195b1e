import fs from 'node:fs';
import type { ByteSource } from '../../streams/byte-source.js';
import { KiB } from '../../streams/bytes.js';
import { attempt, ifPresent } from '../../streams/files.js';
import { AlreadyClosed, CorruptObject } from '../object/errors.js';
import { systemPath } from './names.js';

/** What the parsers of ref files read. Unlike a pack's, these views stay valid. */
export type RefBytes = Pick<ByteSource, 'name' | 'size' | 'view'>;

const PAGE_SIZE = 16 * KiB;
const MAX_PAGES = 256;

/** A file held open for one operation, so that it stays readable when git replaces it. */
export class OpenFile implements RefBytes {
  readonly name: string;
  readonly size: number;
  readonly #stats: fs.Stats;
  readonly #pages = new Map<number, Buffer>();
  #fd: number | undefined;

  private constructor(name: string, fd: number) {
    this.name = name;
    this.#fd = fd;
    this.#stats = attempt('examine', name, () => fs.fstatSync(fd));
    this.size = this.#stats.size;
  }

  /** `undefined` if no regular file is there. */
  static open(name: string): OpenFile | undefined {
    const fd = statOf(name)?.isFile() ? ifPresent('open', name, () => fs.openSync(systemPath(name), 'r')) : undefined;
    return fd === undefined ? undefined : new OpenFile(name, fd);
  }

  /** Whether the name still leads to this file. While it is open, no other file can take its inode number. */
  isCurrent(): boolean {
    const [now, then] = [statOf(this.name), this.#stats];
    return now?.ino === then.ino && now.size === then.size && now.mtimeMs === then.mtimeMs;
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
    this.#fd = undefined;
  }

  #read(offset: number, length: number): Buffer {
    const fd = this.#fd;
    if (fd === undefined) throw new AlreadyClosed(`${this.name} is closed`);
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length;) {
      const count = attempt('read', this.name, () => fs.readSync(fd, bytes, done, length - done, offset + done));
      if (count === 0) throw new CorruptObject(this.name, offset + done, 'the file shrank while it was being read');
      done += count;
    }
    return bytes;
  }
}

export function statOf(file: string): fs.Stats | undefined {
  return ifPresent('examine', file, () => fs.statSync(systemPath(file), { throwIfNoEntry: false }));
}
