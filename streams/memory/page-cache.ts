import { KiB } from '../bytes/bytes.js';
import { AlreadyClosed, IOFailure } from '../errors.js';
import { TempFile } from '../platform/files.js';
import type { MemoryBudget } from './memory-budget.js';

export const PAGE_SIZE = 4 * KiB;
const MIN_FRAMES = 64;
const NOT_IN_FILE = 0;

/** A page in memory. */
export interface Frame {
  readonly bytes: Buffer;
  table: PageTable | undefined;
  page: number;
  /** The CLOCK reference bit. */
  isUsed: boolean;
  isDirty: boolean;
}

/** Where the pages of one spilled table are. A page that is in neither place is all zeros. */
export class PageTable {
  readonly frames = new Map<number, Frame>();
  /** By page: its slot in the file, counted from 1. */
  slots = new Uint32Array(16);
  isFreed = false;
}

/**
 * Holds the recently used pages of a budget's spilled tables, and the rest in one temporary file. If that file cannot
 * be written, pages stay in memory: the job then exceeds its budget, but it finishes.
 */
export class PageCache {
  readonly #budget: MemoryBudget;
  #frames: Frame[] = [];
  #capacity = 0;
  #reserved = 0;
  #clockHand = 0;
  #tables = 0;
  #file: TempFile | undefined;
  #slotCount = 0;
  #freeSlots: number[] = [];
  /** Once set, no page is loaded: a table that missed a read may be inconsistent. */
  #failure: Error | undefined;

  private constructor(budget: MemoryBudget) {
    this.#budget = budget;
  }

  static of(budget: MemoryBudget): PageCache {
    return (budget.spill ??= new PageCache(budget)) as PageCache;
  }

  get isInUse(): boolean {
    return this.#tables > 0;
  }

  newTable(): PageTable {
    if (this.#tables++ === 0) {
      this.#capacity = Math.max(MIN_FRAMES, Math.floor(this.#budget.options.pageCacheSize / PAGE_SIZE));
      this.#budget.reserve((this.#reserved = this.#capacity * PAGE_SIZE));
    }
    return new PageTable();
  }

  /** The frame holds the page only until the next call. Set `isDirty` when changing it. */
  frameOf(table: PageTable, page: number): Frame {
    const frame = table.frames.get(page) ?? this.#load(table, page);
    frame.isUsed = true;
    return frame;
  }

  /** Makes the table all zeros. */
  clear(table: PageTable): void {
    for (const frame of table.frames.values()) Object.assign(frame, { table: undefined, isDirty: false });
    table.frames.clear();
    for (const slot of table.slots) if (slot !== NOT_IN_FILE) this.#freeSlots.push(slot);
    table.slots = new Uint32Array(16);
  }

  free(table: PageTable): void {
    this.clear(table);
    table.isFreed = true;
    if (--this.#tables > 0) return;
    this.#budget.release(this.#reserved);
    if (this.#failure instanceof IOFailure) this.#failure = undefined;
    void this.#discard();
  }

  close(): Promise<void> {
    this.#failure = new AlreadyClosed('the database was closed');
    return this.#discard();
  }

  async #discard(): Promise<void> {
    const file = this.#file;
    for (const frame of this.#frames) {
      frame.table?.frames.clear();
      frame.table = undefined;
    }
    this.#file = undefined;
    this.#frames = [];
    this.#freeSlots = [];
    this.#slotCount = this.#clockHand = 0;
    await file?.close();
  }

  #load(table: PageTable, page: number): Frame {
    if (this.#failure) throw this.#failure;
    if (table.isFreed) throw new AlreadyClosed('a table was used after it was freed');
    const frame = this.#frames.length < this.#capacity || this.#tryGrow() ? this.#newFrame() : this.#evict();
    const slot = table.slots[page] ?? NOT_IN_FILE;
    try {
      if (slot === NOT_IN_FILE) frame.bytes.fill(0);
      else this.#file!.readSync((slot - 1) * PAGE_SIZE, frame.bytes, 0, PAGE_SIZE);
    } catch (error) {
      throw (this.#failure = error as Error);
    }
    frame.table = table;
    frame.page = page;
    table.frames.set(page, frame);
    return frame;
  }

  #tryGrow(): boolean {
    const budget = this.#budget;
    if (this.#reserved >= 2 * budget.options.pageCacheSize || !budget.tryReserve(PAGE_SIZE)) return false;
    this.#reserved += PAGE_SIZE;
    this.#capacity++;
    return true;
  }

  #newFrame(): Frame {
    const frame = {
      bytes: Buffer.allocUnsafeSlow(PAGE_SIZE),
      table: undefined,
      page: 0,
      isUsed: false,
      isDirty: false,
    };
    this.#frames.push(frame);
    return frame;
  }

  #evict(): Frame {
    for (;;) {
      const frame = this.#frames[(this.#clockHand = (this.#clockHand + 1) % this.#frames.length)]!;
      if (frame.isUsed) {
        frame.isUsed = false;
        continue;
      }
      if (frame.isDirty && !this.#tryWrite(frame, frame.table!)) return this.#newFrame();
      frame.table?.frames.delete(frame.page);
      frame.table = undefined;
      frame.isDirty = false;
      return frame;
    }
  }

  #tryWrite({ bytes, page }: Frame, table: PageTable): boolean {
    if (page >= table.slots.length) {
      const { slots } = table;
      (table.slots = new Uint32Array(2 * page)).set(slots);
    }
    const slot = (table.slots[page] ||= this.#freeSlots.pop() ?? ++this.#slotCount);
    try {
      this.#file ??= new TempFile(this.#budget.options.tmpdir, this.#budget.options.metrics);
      this.#file.writeSync((slot - 1) * PAGE_SIZE, bytes);
      return true;
    } catch (error) {
      if (!(error instanceof IOFailure)) throw error;
      this.#capacity = Infinity;
      return false;
    }
  }
}
