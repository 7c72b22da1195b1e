import { NO_BYTES } from '../bytes/bytes.js';
import type { PooledFile } from '../fs/file-pool.js';
import type { ByteSource } from './byte-source.js';
import { type Window, WINDOW_SIZE, WINDOW_STEP, type WindowCache, type WindowOwner } from './window-cache.js';

/** A read up to this many windows ahead counts as sequential, since a pack scan may skip large entries. */
const MAX_SEQUENTIAL_STRIDE = 16;
const MAX_RECENT_WINDOWS = 2048;

/** What a source needs of a file, which may be a remote one behind a cache. */
export type PositionalFile = Pick<PooledFile, 'path' | 'size' | 'readSync' | 'read' | 'pin' | 'unpin' | 'close'>;

/** A file read with positional reads and no caching. For files that are read once, such as loose objects. */
export class FileSource implements ByteSource {
  readonly name: string;
  readonly size: number;
  window: Buffer = NO_BYTES;
  protected readonly file: PositionalFile;
  protected readonly cache: WindowCache;

  constructor(file: PositionalFile, cache: WindowCache) {
    this.name = file.path;
    this.size = file.size;
    this.file = file;
    this.cache = cache;
  }

  locate(offset: number, length: number): number {
    this.window = this.cache.scratch(length);
    this.file.readSync(this.window, length, offset);
    return 0;
  }

  view(offset: number, length: number): Buffer {
    const scratch = this.cache.scratch(length);
    this.file.readSync(scratch, length, offset);
    return scratch.subarray(0, length);
  }

  read(target: Buffer, offset: number): Promise<void> {
    return this.file.read(target, offset);
  }

  pin(): void {
    this.file.pin();
  }

  unpin(): void {
    this.file.unpin();
  }

  close(): void {
    this.file.close();
  }
}

/** A file read through the window cache. For packs and indexes. */
export class WindowedSource extends FileSource implements WindowOwner {
  readonly #table = new Map<number, Window>();
  /** A direct-mapped cache of `#table`. An index search visits a new window each time, and a Map costs it a third. */
  readonly #recent = new Array<Window | undefined>(
    Math.min(Math.ceil(this.size / WINDOW_STEP), MAX_RECENT_WINDOWS),
  ).fill(undefined);
  #last: Window | undefined;
  #lastLoaded = -Infinity;

  override locate(offset: number): number {
    const index = Math.floor(offset / WINDOW_STEP);
    let window = this.#last;
    if (window === undefined || window.index !== index) {
      const slot = index % MAX_RECENT_WINDOWS;
      window = this.#recent[slot];
      if (window === undefined || window.index !== index) window = this.#table.get(index);
      if (window) window.used = true;
      this.#last = this.#recent[slot] = window ??= this.#load(index);
      this.window = window.bytes;
    }
    return offset - index * WINDOW_STEP;
  }

  override view(offset: number, length: number): Buffer {
    if ((offset % WINDOW_STEP) + length > WINDOW_SIZE) return super.view(offset, length);
    const position = this.locate(offset);
    return this.window.subarray(position, position + length);
  }

  override close(): void {
    for (const window of this.#table.values()) window.owner = undefined;
    this.#table.clear();
    this.#recent.fill(undefined);
    this.#forgetLast();
    super.close();
  }

  onEvict(window: Window): void {
    this.#table.delete(window.index);
    this.#recent[window.index % MAX_RECENT_WINDOWS] = undefined;
    if (window === this.#last) this.#forgetLast();
  }

  #forgetLast(): void {
    this.#last = undefined;
    this.window = NO_BYTES;
  }

  #load(index: number): Window {
    const start = index * WINDOW_STEP;
    const stride = index - this.#lastLoaded;
    const length = Math.min(WINDOW_SIZE, this.size - start);
    const isSequential = length === WINDOW_SIZE && stride > 0 && stride <= MAX_SEQUENTIAL_STRIDE;
    const window = isSequential ? this.cache.takeSequential() : this.cache.take(length);
    this.#lastLoaded = index;
    this.file.readSync(window.bytes, length, start);
    window.index = index;
    window.owner = this;
    this.#table.set(index, window);
    return window;
  }
}
