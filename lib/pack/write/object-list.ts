import { InvalidArgument } from '../../../streams/errors.js';
import { freeTable, grownColumn, newColumn } from '../../../streams/memory/column.js';
import type { Phase } from '../../../streams/phase.js';
import { isBytes } from '../../../streams/realms.js';
import { type ObjectFormat, type ObjectId, toBinsha } from '../../object/id.js';
import { IdSet } from '../../object/id-set.js';
import type { Resources } from '../resources.js';
import type { PackObject, PackObjects } from './options.js';
import { hashPath } from './path-hash.js';

const HEX_DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) => {
  const value = parseInt(String.fromCharCode(code), 16);
  return Number.isNaN(value) ? -1 : value;
});

/** The objects to pack: distinct ids, each with a path hash. Rows are numbered in insertion order. */
export class ObjectList extends IdSet {
  pathHashes = newColumn(this.budget, Uint32Array, this.capacity);
  readonly #format: ObjectFormat;
  readonly #decoded: Buffer;

  constructor({ format, idLength, memoryBudget }: Resources, expected?: number) {
    super(idLength, memoryBudget, expected);
    this.#format = format;
    this.#decoded = Buffer.alloc(this.idLength);
  }

  async addAll(objects: PackObjects, phase: Phase): Promise<void> {
    if (typeof objects !== 'object' || objects === null || isBytes(objects)) throw notIterableError();
    if (Symbol.iterator in objects) {
      // `for await` would work here too, but costs a promise per object.
      for (const object of objects) if (this.#addObject(object) && phase.step()) await phase.pause();
    } else if (Symbol.asyncIterator in objects) {
      for await (const object of objects) if (this.#addObject(object) && phase.step()) await phase.pause();
    } else {
      throw notIterableError();
    }
    await phase.pause();
  }

  override add(bytes: Uint8Array, start = 0): number {
    const row = super.add(bytes, start);
    if (row === this.pathHashes.length) {
      this.pathHashes = grownColumn(this.budget, Uint32Array, this.pathHashes, this.capacity);
    }
    return row;
  }

  override free(): void {
    super.free();
    freeTable(this.pathHashes);
  }

  /** Adds the id that begins at `start`, with the `hashPath` of its path. */
  addWithPathHash(bytes: Uint8Array, start: number, pathHash: number): void {
    const row = this.add(bytes, start);
    this.pathHashes[row] ||= pathHash;
  }

  /** Adds an object whose path begins at `pathStart` in `text`. Returns whether it is new. */
  addWithPath(id: ObjectId, text: string, pathStart = 0): boolean {
    const next = this.count;
    // Valid hex, the common case, is decoded without allocating a Buffer.
    const isDecoded = typeof id === 'string' && id.length === 2 * this.idLength && decodeHex(id, this.#decoded);
    const row = this.add(isDecoded ? this.#decoded : toBinsha(id, this.#format));
    this.pathHashes[row] ||= hashPath(text, pathStart);
    return row === next;
  }

  #addObject(object: PackObject): boolean {
    if (typeof object !== 'object' || object === null || isBytes(object)) return this.addWithPath(object, '');
    const path = object.path ?? '';
    if (typeof path !== 'string') throw new InvalidArgument("an object's path must be a string");
    return this.addWithPath(object.id, path);
  }
}

function decodeHex(text: string, target: Buffer): boolean {
  for (let i = 0; i < text.length; i += 2) {
    const byte = ((HEX_DIGIT_VALUES[text.charCodeAt(i)] ?? -1) << 4) | (HEX_DIGIT_VALUES[text.charCodeAt(i + 1)] ?? -1);
    if (byte < 0) return false;
    target[i / 2] = byte;
  }
  return true;
}

function notIterableError(): InvalidArgument {
  return new InvalidArgument('the objects to pack must be an iterable or async iterable of ids or { id, path }');
}
