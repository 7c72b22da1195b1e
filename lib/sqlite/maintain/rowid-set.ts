const PAGE_BITS = 2 ** 16;

/** A sparse bitmap of rowids. It is paged, so that one very large rowid costs little memory. */
export class RowidSet {
  readonly #pages = new Map<number, Uint8Array>();

  has(rowid: number): boolean {
    const page = Math.floor(rowid / PAGE_BITS);
    const bit = rowid - page * PAGE_BITS;
    return ((this.#pages.get(page)?.[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
  }

  /** Returns whether the rowid was new. */
  add(rowid: number): boolean {
    if (this.has(rowid)) return false;
    const page = Math.floor(rowid / PAGE_BITS);
    const bit = rowid - page * PAGE_BITS;
    if (!this.#pages.has(page)) this.#pages.set(page, new Uint8Array(PAGE_BITS / 8));
    this.#pages.get(page)![bit >> 3]! |= 1 << (bit & 7);
    return true;
  }
}
