import { InvalidArgument } from '../../../streams/errors.js';
import { compareBytes } from '../../../streams/sort.js';
import { ID_LENGTH, type ObjectFormat, type ObjectId, toBinsha } from '../../object/id.js';
import { uint32At } from '../id-table.js';
import type { PackObject, PackObjects } from './options.js';
import { hashPath } from './path-hash.js';
import type { Phase } from './phase.js';

export const NO_ROW = -1;

const FIRST_CAPACITY = 256;

/** Distinct ids, each with a path hash, in rows numbered by arrival. */
export class ObjectList {
  count = 0;
  ids: Buffer;
  pathHashes = new Uint32Array(FIRST_CAPACITY);
  readonly #format: ObjectFormat;
  readonly #idLength: number;
  /** Open addressing, never more than half full. */
  #slots = new Int32Array(2 * FIRST_CAPACITY).fill(NO_ROW);

  constructor(format: ObjectFormat) {
    this.#format = format;
    this.#idLength = ID_LENGTH[format];
    this.ids = Buffer.alloc(FIRST_CAPACITY * this.#idLength);
  }

  async addAll(objects: PackObjects, phase: Phase): Promise<void> {
    if (typeof objects !== 'object' || objects === null || objects instanceof Uint8Array) throw notAList();
    if (Symbol.iterator in objects) {
      // `for await` would take these too, but at the price of a promise each.
      for (const object of objects) if (this.#addObject(object) && phase.step()) await phase.pause();
    } else if (Symbol.asyncIterator in objects) {
      for await (const object of objects) if (this.#addObject(object) && phase.step()) await phase.pause();
    } else {
      throw notAList();
    }
    await phase.pause();
  }

  /** The row of an id, or `NO_ROW`. */
  find(binsha: Buffer): number {
    return this.#slots[this.#slotOf(binsha, 0)]!;
  }

  /** Gives an id the next row, unless it has one. Returns its row. */
  add(id: ObjectId): number {
    if (this.count === this.pathHashes.length) this.#grow();
    const start = this.count * this.#idLength;
    this.#place(id, start);
    const slot = this.#slotOf(this.ids, start);
    if (this.#slots[slot] === NO_ROW) this.#slots[slot] = this.count++;
    return this.#slots[slot]!;
  }

  #addObject(object: PackObject): boolean {
    const next = this.count;
    if (typeof object !== 'object' || object === null || object instanceof Uint8Array) return this.add(object) === next;
    const path = object.path ?? '';
    if (typeof path !== 'string') throw new InvalidArgument("an object's path must be a string");
    const row = this.add(object.id);
    this.pathHashes[row] ||= hashPath(path);
    return row === next;
  }

  /** Well-formed hex, the common case, is decoded in place. */
  #place(id: ObjectId, start: number): void {
    const length = this.#idLength;
    if (typeof id === 'string' && id.length === 2 * length && decodeHex(id, this.ids, start)) return;
    this.ids.set(toBinsha(id, this.#format), start);
  }

  /** The slot that holds the id at `start`, or the free one where it belongs. */
  #slotOf(bytes: Buffer, start: number): number {
    const { ids } = this;
    const length = this.#idLength;
    const mask = this.#slots.length - 1;
    // The end of an id is as even as its start, and stays so in a list that is sorted or cut by prefix.
    for (let slot = uint32At(bytes, start + length - 4) & mask; ; slot = (slot + 1) & mask) {
      const row = this.#slots[slot]!;
      if (row === NO_ROW || compareBytes(ids, row * length, bytes, start, length) === 0) return slot;
    }
  }

  #grow(): void {
    const capacity = 2 * this.count;
    const { ids, pathHashes } = this;
    this.ids = Buffer.alloc(capacity * this.#idLength);
    this.ids.set(ids);
    this.pathHashes = new Uint32Array(capacity);
    this.pathHashes.set(pathHashes);
    this.#slots = new Int32Array(2 * capacity).fill(NO_ROW);
    for (let row = 0; row < this.count; row++) this.#slots[this.#slotOf(ids, row * this.#idLength)] = row;
  }
}

const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) => {
  const value = parseInt(String.fromCharCode(code), 16);
  return Number.isNaN(value) ? -1 : value;
});

function decodeHex(text: string, target: Buffer, at: number): boolean {
  for (let i = 0; i < text.length; i += 2) {
    const byte = ((DIGIT_VALUES[text.charCodeAt(i)] ?? -1) << 4) | (DIGIT_VALUES[text.charCodeAt(i + 1)] ?? -1);
    if (byte < 0) return false;
    target[at++] = byte;
  }
  return true;
}

function notAList(): InvalidArgument {
  return new InvalidArgument('the objects to pack must be an iterable or async iterable of ids or { id, path }');
}
