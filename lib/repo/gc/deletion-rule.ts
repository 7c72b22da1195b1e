import { isOverdue, pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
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

/** A repair has no `live`, and may prune nothing. */
export type DeletionJob = OperationOptions & Partial<Pick<CompactJob, 'expiry' | 'live'>>;

/** Whether an object may lose its last copy. Ask after `live` has been brought up to date. */
export function isPrunable({ expiry, live }: DeletionJob, binsha: Buffer): boolean {
  return expiry !== undefined && live !== undefined && !live.has(binsha);
}

/**
 * What every store asks before it deletes a file that holds objects: each of them must be prunable, or have another copy
 * that has been hashed and is durable. A name, an entry in an index or a CRC is no proof of a copy.
 */
export class DeletionRule {
  readonly #ids: IdSet;
  readonly #resources: Resources;
  readonly #job: DeletionJob;
  /** By row. */
  #hasCopy = new Uint8Array(0);
  #isWhole: boolean | undefined;

  /** @param ids The objects of the files that may be deleted. */
  constructor(ids: IdSet, resources: Resources, job: DeletionJob) {
    this.#ids = ids;
    this.#resources = resources;
    this.#job = job;
  }

  /** Hashes every object of a new pack, and throws if one is wrong. They count once `makeDurable` has returned. */
  async addPack(pending: PendingPack, makeDurable: () => Promise<unknown>): Promise<void> {
    const resources = this.#resources;
    const { signal, onProgress } = this.#job;
    const pack = new IndexedPackReader(pending.pack.path, resources, {
      isLocal: true,
      openPack: () => resources.open(pending.pack.path),
      openIndex: () => resources.open(pending.index!.path),
    });
    let rows: Int32Array;
    try {
      await verifyPack(pack, { crcOnly: false, signal, onProgress, report: refuseDamage });
      rows = new Int32Array(pack.index.count);
      for (let position = 0; position < rows.length; position++) {
        if (position % STEPS_PER_PACE === 0) await pace(signal);
        rows[position] = this.#ids.find(pack.index.idAt(position));
      }
    } finally {
      pack.close();
    }
    await makeDurable();
    for (const row of rows) if (row !== NO_ROW) this.#noteCopy(row);
  }

  /** Looks for a sound copy of an object in durable sources that are going to stay, and says whether it has one now. */
  async findCopy(row: number, sources: Iterable<ObjectSource>): Promise<boolean> {
    if (!this.hasCopy(row) && (await this.#isSoundInOne(sources, this.#ids.idAt(row)))) this.#noteCopy(row);
    return this.hasCopy(row);
  }

  hasCopy(row: number): boolean {
    return this.#hasCopy[row] === 1;
  }

  /** Whether a file with these objects may go. */
  async allows(rows: Iterable<number>): Promise<boolean> {
    let steps = 0;
    for (const row of rows) {
      if (++steps % STEPS_PER_PACE === 0) await pace(this.#job.signal);
      if (!this.hasCopy(row) && !isPrunable(this.#job, this.#ids.idAt(row))) return false;
    }
    return true;
  }

  /**
   * Whether a file that was last written at `modified` may go, whatever is in it. That takes a prune, and a sound copy in
   * `db` of every object in use.
   */
  async allowsAnything(modified: number, db: ObjectDBR): Promise<boolean> {
    const { expiry, live } = this.#job;
    if (expiry === undefined || live === undefined || modified >= expiry) return false;
    return (this.#isWhole ??= await this.#haveCopies(live.list(), db));
  }

  async #haveCopies(objects: ReturnType<LiveObjects['list']>, db: ObjectDBR): Promise<boolean> {
    for (const { id } of objects) {
      if (isOverdue()) await pace(this.#job.signal);
      if (this.hasCopy(this.#ids.find(id))) continue;
      if (!(await this.#isSoundInOne(db.lookup.sourceSet.sources(id), id))) return false;
    }
    return true;
  }

  async #isSoundInOne(sources: Iterable<ObjectSource>, binsha: Buffer): Promise<boolean> {
    const rehashing = { resources: this.#resources, signal: this.#job.signal };
    for (const source of [...sources]) {
      // Rehashing finds no fault with a copy that is not there.
      if (!(await rehashCopy(source, binsha, rehashing)) && (await source.has(binsha))) return true;
    }
    return false;
  }

  #noteCopy(row: number): void {
    if (row >= this.#hasCopy.length) {
      const larger = new Uint8Array(this.#ids.capacity);
      larger.set(this.#hasCopy);
      this.#hasCopy = larger;
    }
    this.#hasCopy[row] = 1;
  }
}

function refuseDamage(error: Error, hexsha = 'an object'): never {
  // The new pack is about to be discarded, so its path would tell the user nothing.
  if (!(error instanceof CorruptObject)) throw error;
  throw new CorruptObject('the new pack', error.offset, `${hexsha} came out wrong; verify will name the damaged copy`);
}
