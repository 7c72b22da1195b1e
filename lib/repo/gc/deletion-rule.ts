import { pace, shouldYield, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { type Column, freeTable, grownColumn, newColumn } from '../../../streams/memory/column.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { CorruptObject } from '../../object/errors.js';
import { type IdSet, NO_ROW } from '../../object/id-set.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import type { PendingPack } from '../../pack/staging/pending-pack.js';
import { verifyPack } from '../../pack/verify.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { CompactJob, LiveObjects } from '../store-maintenance.js';
import { rehashCopy } from '../verify/rehash.js';

/** A repair passes no `live`, so nothing is prunable. */
export type DeletionJob = OperationOptions & Partial<Pick<CompactJob, 'expiry' | 'live'>>;

/** Whether an object's last copy may be deleted. `live` must be up to date. */
export function isPrunable({ expiry, live }: DeletionJob, binsha: Buffer): boolean {
  return expiry !== undefined && live !== undefined && !live.has(binsha);
}

/**
 * The check that every store makes before deleting a file that holds objects: each must be prunable, or have another
 * copy that is durable and whose hash was verified. A file name, an index entry or a CRC does not prove that a copy is
 * intact.
 */
export class DeletionRule {
  readonly #ids: IdSet;
  readonly #resources: Resources;
  readonly #job: DeletionJob;
  /** By row: 1 if a verified, durable copy exists elsewhere. */
  #hasIntactCopy: Column = new Uint8Array(0);
  #areLiveObjectsIntact: boolean | undefined;

  /** @param ids The objects of the files that may be deleted. */
  constructor(ids: IdSet, resources: Resources, job: DeletionJob) {
    this.#ids = ids;
    this.#resources = resources;
    this.#job = job;
  }

  /**
   * Verifies every object in a new pack, and throws if one is corrupt. They count as copies once `makeDurable`
   * resolves.
   */
  async addPack(pending: PendingPack, makeDurable: () => Promise<unknown>): Promise<void> {
    const resources = this.#resources;
    const { signal, onProgress } = this.#job;
    const pack = new IndexedPackReader(pending.pack.path, resources, {
      isLocal: true,
      openPack: () => resources.open(pending.pack.path),
      openIndex: () => resources.open(pending.index!.path),
    });
    let rows: Column;
    try {
      await verifyPack(pack, { crcOnly: false, signal, onProgress, report: throwCorruptNewPack });
      rows = newColumn(resources.memoryBudget, Int32Array, pack.index.count);
      for (let position = 0; position < rows.length; position++) {
        if (position % STEPS_PER_PACE === 0) await pace(signal);
        rows[position] = this.#ids.find(pack.index.idAt(position));
      }
    } finally {
      pack.close();
    }
    await makeDurable();
    for (const row of rows) if (row !== NO_ROW) this.#recordCopy(row);
    freeTable(rows);
  }

  /**
   * Looks for an intact copy in `sources`, which must be durable and not about to be deleted. Returns whether one is
   * known.
   */
  async findIntactCopy(row: number, sources: Iterable<ObjectSource>): Promise<boolean> {
    if (!this.hasIntactCopy(row) && (await this.#isIntactInAny(sources, this.#ids.idAt(row)))) this.#recordCopy(row);
    return this.hasIntactCopy(row);
  }

  hasIntactCopy(row: number): boolean {
    return this.#hasIntactCopy[row] === 1;
  }

  /** Whether a file that holds these objects may be deleted. */
  async mayDelete(rows: Iterable<number>): Promise<boolean> {
    let steps = 0;
    for (const row of rows) {
      if (++steps % STEPS_PER_PACE === 0) await pace(this.#job.signal);
      if (!this.hasIntactCopy(row) && !isPrunable(this.#job, this.#ids.idAt(row))) return false;
    }
    return true;
  }

  /**
   * Whether a file with unknown content, last written at `modified`, may be deleted. It must be older than the prune
   * expiry, and every live object must have an intact copy in `db`.
   */
  async mayDeleteUnknownFile(modified: number, db: ObjectDBR): Promise<boolean> {
    const { expiry, live } = this.#job;
    if (expiry === undefined || live === undefined || modified >= expiry) return false;
    return (this.#areLiveObjectsIntact ??= await this.#allHaveIntactCopies(live.list(), db));
  }

  async #allHaveIntactCopies(objects: ReturnType<LiveObjects['list']>, db: ObjectDBR): Promise<boolean> {
    for (const { id } of objects) {
      if (shouldYield()) await pace(this.#job.signal);
      if (this.hasIntactCopy(this.#ids.find(id))) continue;
      if (!(await this.#isIntactInAny(db.lookup.sourceSet.sources(id), id))) return false;
    }
    return true;
  }

  async #isIntactInAny(sources: Iterable<ObjectSource>, binsha: Buffer): Promise<boolean> {
    const rehashing = { resources: this.#resources, signal: this.#job.signal };
    for (const source of [...sources]) {
      // `rehashCopy` also returns no fault for a missing copy, hence the `has`.
      if (!(await rehashCopy(source, binsha, rehashing)) && (await source.has(binsha))) return true;
    }
    return false;
  }

  #recordCopy(row: number): void {
    if (row >= this.#hasIntactCopy.length) {
      this.#hasIntactCopy = grownColumn(this.#ids.budget, Uint8Array, this.#hasIntactCopy, this.#ids.capacity);
    }
    this.#hasIntactCopy[row] = 1;
  }
}

function throwCorruptNewPack(error: Error, hexsha = 'an object'): never {
  // The new pack is about to be discarded, so its path would tell the user nothing.
  if (!(error instanceof CorruptObject)) throw error;
  throw new CorruptObject('the new pack', error.offset, `${hexsha} came out wrong; verify will name the damaged copy`);
}
