import { MalformedData } from '../../../streams/errors.js';
import { isStoredCopyError } from '../../object/errors.js';
import { FAN_OUT_LENGTH, uint32At } from '../../pack/format/fanout-table.js';
import type { Resources } from '../../pack/resources.js';
import type { LocalPack } from './local-pack.js';

/** With fewer packs, searching each is about as fast. */
const MIN_PACKS = 8;
/** Merging this many bytes of index takes about as long as one search of a pack. */
const INDEX_BYTES_PER_SEARCH = 128;
const MEMORY_SHARE = 1 / 8;
const SLOTS_PER_ID = 1.5;
const IDS_PER_READ = 4096;
const EMPTY = 0;

/**
 * A multi-pack-index in memory: a hash table from an id to the packs that may hold it, in about six bytes an object. It
 * has false positives but no false negatives, so it saves searches and never changes an answer.
 */
export class MergedIndex {
  /** Open addressing. A slot holds a pack's number in its low bits, and some bits of the id in the rest. */
  readonly #slots: Int32Array;
  readonly #numberMask: number;
  /** By number, from 1. */
  readonly #packs: (LocalPack | undefined)[] = [undefined];
  readonly #resources: Resources;
  /** The packs that have to be searched for every id: too large, unreadable or new. Replaced, never mutated. */
  #unmerged: readonly LocalPack[];

  constructor(packs: readonly LocalPack[], resources: Resources) {
    const chosen = packsToMerge(packs, resources);
    const slotCount = chosen.reduce((sum, pack) => sum + slotsFor(pack, resources), 1);
    this.#resources = resources;
    this.#slots = new Int32Array(slotCount);
    this.#numberMask = -1 >>> Math.clz32(chosen.length + 1);
    resources.memoryBudget.reserve(this.#slots.byteLength);
    for (const pack of chosen) this.#packs.push(this.#merge(pack, this.#packs.length) ? pack : undefined);
    const merged = new Set(this.#packs);
    this.#unmerged = packs.filter((pack) => !merged.has(pack));
  }

  /** How many searches of a pack take as long as merging these packs; `Infinity` if merging would not help. */
  static costOf(packs: readonly LocalPack[], resources: Resources): number {
    const chosen = packs.length < MIN_PACKS ? [] : packsToMerge(packs, resources);
    return chosen.length < MIN_PACKS ? Infinity : totalIndexSize(chosen) / INDEX_BYTES_PER_SEARCH;
  }

  /** Returns the packs to search, in order. */
  route(binsha: Buffer): readonly LocalPack[] {
    const slots = this.#slots;
    const mask = this.#numberMask;
    const fingerprint = uint32At(binsha, 4) & ~mask;
    let found: LocalPack[] | undefined;
    for (let slot = this.#firstSlotOf(uint32At(binsha, 0)); slots[slot] !== EMPTY; slot = (slot + 1) % slots.length) {
      const pack = (slots[slot]! & ~mask) === fingerprint && this.#packs[slots[slot]! & mask];
      if (pack) (found ??= []).push(pack);
    }
    if (!found) return this.#unmerged;
    return this.#unmerged.length > 0 ? found.concat(this.#unmerged) : found;
  }

  /** Like `route`, for all the ids that start with some hex digits. Their slots are adjacent. */
  routePrefix(prefix: string): readonly LocalPack[] {
    const slots = this.#slots;
    const [first, last] = ['0', 'f'].map((digit) =>
      this.#firstSlotOf(parseInt(prefix.padEnd(8, digit).slice(0, 8), 16)),
    );
    const found = new Set<LocalPack>();
    for (let slot = first!; slot <= last! || slots[slot % slots.length] !== EMPTY; slot++) {
      const pack = this.#packs[slots[slot % slots.length]! & this.#numberMask];
      if (pack) found.add(pack);
    }
    return [...found, ...this.#unmerged];
  }

  addUnmerged(packs: readonly LocalPack[]): void {
    this.#unmerged = [...this.#unmerged, ...packs];
  }

  onHit(pack: LocalPack): void {
    if (this.#unmerged.indexOf(pack) > 0) this.#unmerged = movedToFront(this.#unmerged, pack);
  }

  close(): void {
    this.#resources.memoryBudget.release(this.#slots.byteLength);
  }

  /** Returns false if the index cannot be read. Searching that pack then reports the error, as it would otherwise. */
  #merge(pack: LocalPack, number: number): boolean {
    try {
      const { ids, count, idLength } = pack.checkedIndex();
      // The file may have been replaced since it was listed.
      if (count * SLOTS_PER_ID > slotsFor(pack, this.#resources)) return false;
      for (let first = 0; first < count; first += IDS_PER_READ) {
        const batch = ids.slice(first, Math.min(first + IDS_PER_READ, count));
        for (let at = 0; at < batch.length; at += idLength) this.#insert(batch, at, number);
      }
      return true;
    } catch (error) {
      if (isStoredCopyError(error) || error instanceof MalformedData) return false;
      throw error;
    }
  }

  #insert(ids: Buffer, at: number, number: number): void {
    const slots = this.#slots;
    const value = (uint32At(ids, at + 4) & ~this.#numberMask) | number;
    let slot = this.#firstSlotOf(uint32At(ids, at));
    while (slots[slot] !== EMPTY && slots[slot] !== value) slot = (slot + 1) % slots.length;
    slots[slot] = value;
  }

  /** @param key The first 32 bits of an id. */
  #firstSlotOf(key: number): number {
    return Math.floor((key / 2 ** 32) * this.#slots.length);
  }
}

export function movedToFront(packs: readonly LocalPack[], first: LocalPack): LocalPack[] {
  return [first, ...packs.filter((pack) => pack !== first)];
}

/**
 * Returns the smallest packs that fit in the memory budget, largest first: each saves one search, whatever its size. A
 * pack with a large share of all objects is not worth its memory.
 */
function packsToMerge(packs: readonly LocalPack[], resources: Resources): LocalPack[] {
  const maxIndexSize = totalIndexSize(packs) / MIN_PACKS;
  let freeSlots = Math.min(resources.memory * MEMORY_SHARE, resources.memoryBudget.available) / 4 - 1;
  return packs
    .toSorted((a, b) => a.indexSize - b.indexSize)
    .filter((pack) => pack.indexSize <= maxIndexSize && (freeSlots -= slotsFor(pack, resources)) >= 0)
    .reverse();
}

/** Enough for an index of either version, without opening it. */
function slotsFor({ indexSize }: LocalPack, { idLength }: Resources): number {
  return Math.ceil((Math.max(indexSize - FAN_OUT_LENGTH, 0) / (idLength + 4)) * SLOTS_PER_ID);
}

function totalIndexSize(packs: readonly LocalPack[]): number {
  return packs.reduce((sum, { indexSize }) => sum + indexSize, 0);
}
