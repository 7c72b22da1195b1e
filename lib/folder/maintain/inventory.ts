import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { isMissingFile } from '../../../streams/errors.js';
import { readIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import { type Column, copyColumn, freeTable, grownColumn, newColumn } from '../../../streams/memory/column.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { IdSet } from '../../object/id-set.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import { decodeMtimes } from '../../pack/format/mtimes.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { rehashCopy } from '../../repo/verify/rehash.js';
import { LooseSource } from '../loose/source.js';
import { looseIdsOf, packsIn } from './paths.js';

/** A pack or a loose object file, as it was when listed. */
export interface ObjectFile {
  readonly file: string;
  /** The file's mtime. A writer that reuses an existing object freshens its file. */
  readonly modified: number;
  /** The objects in the file, as rows of `Inventory.ids`. */
  readonly rows: Pick<Column, typeof Symbol.iterator | 'some'>;
}

export interface PackObjectFile extends ObjectFile {
  /** The path without an extension. */
  readonly base: string;
}

export function isKeptPack(base: string): boolean {
  return ['.keep', '.promisor'].some((marker) => statIfPresent(base + marker));
}

/** The objects of one objects folder, without alternates: which files contain each, and when it was last written. */
export class Inventory {
  readonly ids: IdSet;
  /** The packs that gc may replace: those without a `.keep` or `.promisor` file. */
  readonly packs: PackObjectFile[] = [];
  readonly loose: ObjectFile[] = [];
  readonly keptPacks: PackObjectFile[] = [];
  /** Corrupt loose objects. They are left out of `loose`, since a repair may still need them. */
  readonly damaged: { readonly binsha: Buffer; readonly message: string }[] = [];
  #times: Column = new Float64Array(0);
  /** By row: the mtime of the newest copy in a kept pack, or NaN. Empty until there is such a pack. */
  #keptTimes: Column = new Float64Array(0);
  readonly #objectsDir: string;
  readonly #resources: Resources;
  readonly #options: OperationOptions;
  readonly #seenMtimes = new Map<string, number>();

  constructor(objectsDir: string, resources: Resources, options: OperationOptions) {
    this.ids = new IdSet(resources.idLength, resources.memoryBudget);
    this.#objectsDir = objectsDir;
    this.#resources = resources;
    this.#options = options;
  }

  /** The mtime of the object's newest copy, in milliseconds. */
  timeOf(row: number): number {
    return this.#times[row]!;
  }

  /** The mtime of its newest copy in a kept pack, if any. */
  keptTimeOf(row: number): number | undefined {
    const time = row < this.#keptTimes.length ? this.#keptTimes[row]! : NaN;
    return Number.isNaN(time) ? undefined : time;
  }

  /** Adds the files that are new or were freshened since the last call. A freshened file is then listed twice. */
  async update(): Promise<void> {
    const { signal, onProgress } = this.#options;
    const resources = this.#resources;
    const report = (): void => onProgress?.({ phase: 'Listing objects', unit: 'objects', done: this.ids.count });
    const loose = new LooseSource(this.#objectsDir, resources);
    for await (const binsha of looseIdsOf(loose, resources.idLength, signal)) {
      const file = loose.pathOf(binsha);
      const modified = this.#mtimeIfChanged(file);
      if (modified === undefined) continue;
      const fault = await rehashCopy(loose, binsha, { resources, signal });
      if (fault) this.damaged.push({ binsha, message: fault.message });
      else this.loose.push({ file, modified, rows: [this.#add(binsha, modified, false)] });
      report();
    }
    for (const base of packsIn(this.#objectsDir)) {
      const modified = this.#mtimeIfChanged(`${base}.pack`);
      if (modified === undefined) continue;
      await this.#addPack(base, modified).catch((error: unknown) => {
        if (!isMissingFile(error)) throw error;
      });
      report();
    }
  }

  #mtimeIfChanged(file: string): number | undefined {
    const modified = statIfPresent(file)?.mtimeMs;
    if (modified === undefined || modified === this.#seenMtimes.get(file)) return undefined;
    this.#seenMtimes.set(file, modified);
    return modified;
  }

  async #addPack(base: string, modified: number): Promise<void> {
    const { signal } = this.#options;
    const { format } = this.#resources;
    const pack = IndexedPackReader.ofFiles(base, this.#resources);
    try {
      const { index } = pack;
      // With a corrupt index, objects would be repacked under the wrong ids, or not at all.
      await new ChecksumPass(index.source, format, signal).finish();
      pack.pin()();
      const isKept = isKeptPack(base);
      const mtimes = readIfPresent(`${base}.mtimes`);
      const timeAt = mtimes && decodeMtimes(mtimes, index.count, index.packChecksum(), format);
      const rows = newColumn(this.ids.budget, Uint32Array, index.count);
      for (let position = 0; position < index.count; position++) {
        if (position % STEPS_PER_PACE === 0) await pace(signal);
        rows[position] = this.#add(index.idAt(position), timeAt?.(position) ?? modified, isKept);
      }
      (isKept ? this.keptPacks : this.packs).push({ base, file: pack.name, modified, rows });
    } finally {
      pack.close();
    }
  }

  #add(binsha: Buffer, time: number, isKept: boolean): number {
    const { ids } = this;
    const { count } = ids;
    const row = ids.add(binsha);
    if (row === this.#times.length) this.#times = grownColumn(ids.budget, Float64Array, this.#times, ids.capacity);
    this.#times[row] = row === count ? time : Math.max(this.timeOf(row), time);
    if (!isKept) return row;
    if (row >= this.#keptTimes.length) {
      const old = this.#keptTimes;
      this.#keptTimes = copyColumn(old, newColumn(ids.budget, Float64Array, ids.capacity).fill(NaN));
      freeTable(old);
    }
    this.#keptTimes[row] = Math.max(this.keptTimeOf(row) ?? time, time);
    return row;
  }
}
