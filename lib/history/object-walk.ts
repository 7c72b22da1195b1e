import { pace, shouldYield, STEPS_PER_PACE } from '../../streams/async/pacing.js';
import { ascendingOrder } from '../../streams/bytes/sort.js';
import type { OperationOptions } from '../../streams/progress.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import { findPackedFast, readAs, readPackedFast } from '../db/read/packed-fast-path.js';
import { MAX_TREE_DEPTH } from '../object/codec/tree.js';
import { BadObject, LimitExceeded, locateError } from '../object/errors.js';
import type { ObjectType } from '../object/id.js';
import { NO_ROW } from '../object/id-set.js';
import { linkedTypeOfMode, TreeScanner } from '../object/links/tree-scanner.js';
import { WrongObjectType } from '../object/read-parsed.js';
import { type FaultHandler, reportFault } from './history-options.js';
import { EXCLUDED, ObjectTable, OMITTED, type PathNode, REFERENCED_AS, TIP } from './object-table.js';

/** How many versions of a folder are looked up in one batch, without yielding to the event loop. */
const BATCH_SIZE = 8192;

export interface ObjectWalkOptions extends OperationOptions {
  readonly onFault?: FaultHandler | undefined;
  /** Asked about each object when it is first met. One that is not new is excluded, and a tree is then not read. */
  readonly isNew?: ((binsha: Buffer, type: ObjectType, pathHash: number) => boolean) | undefined;
}

/**
 * Fills an `ObjectTable` with everything reachable from some trees. It reads all versions of one folder before the next
 * folder: they are deltas of each other, so a small cache is enough, and each is scanned only where it differs from the
 * previous one.
 */
export class ObjectWalk {
  readonly table: ObjectTable;
  /** Whether objects found now are marked as excluded. The excluded side must be walked first. */
  isExcluding = true;
  readonly #db: ObjectDBR;
  readonly #options: ObjectWalkOptions;
  readonly #scanner: TreeScanner;
  readonly #pendingFolders: PathNode[] = [];
  /** Referrer rows, keyed by row and type, for objects that were referenced as more than one type. */
  readonly #conflictingReferrers = new Map<string, number>();
  #folder: PathNode;
  #treeRow = NO_ROW;
  #includedCount = 0;
  #treesRead = 0;

  constructor(db: ObjectDBR, options: ObjectWalkOptions) {
    this.table = new ObjectTable(db.resources.idLength, db.resources.memoryBudget);
    this.#db = db;
    this.#options = options;
    this.#scanner = new TreeScanner(db.resources.idLength);
    this.#folder = this.table.root;
  }

  /** Adds an object that is not a tree entry (a tip, commit or root tree), and returns its row. */
  add(hexsha: string, type: ObjectType, referrer = NO_ROW): number {
    const row = this.table.add(Buffer.from(hexsha, 'hex'));
    if (!(this.table.flags[row]! & REFERENCED_AS[type])) this.#record(row, type, this.table.root, referrer);
    return row;
  }

  /** Reads the pending trees recursively. */
  async readTrees(): Promise<void> {
    for (let folder; (folder = this.#pendingFolders.pop());) await this.#readFolder(folder, takePending(folder));
  }

  /** Reads `count` levels of the pending trees. Breadth first, so that each object is found at its minimum depth. */
  async readLevels(count: number): Promise<void> {
    for (let level = 0; level < count && this.#pendingFolders.length > 0; level++) {
      const folders = this.#pendingFolders.splice(0).map((folder) => [folder, takePending(folder)] as const);
      for (const [folder, rows] of folders) await this.#readFolder(folder, rows);
    }
  }

  /** Drops the pending trees without reading them. With `check`, verifies that each exists and is a tree. */
  async skipTrees(check: boolean): Promise<void> {
    const rows = this.#pendingFolders.splice(0).flatMap(takePending);
    for (const row of check ? rows : []) {
      if (shouldYield()) await pace(this.#options.signal);
      await this.#sizeOf(row, 'tree');
    }
  }

  /** Omits objects of other types, unless they are tips. */
  keepTypes(types: readonly ObjectType[]): void {
    const { flags, ids } = this.table;
    const kept = types.reduce((all, type) => all | REFERENCED_AS[type], TIP | EXCLUDED);
    for (let row = 0; row < ids.count; row++) if (!(flags[row]! & kept)) flags[row]! |= OMITTED;
  }

  /** Omits blobs of `limit` bytes or more. With `check`, verifies that each exists and is a blob. */
  async filterBlobs(limit: number, check: boolean): Promise<void> {
    const { flags, ids } = this.table;
    if (limit === Infinity && !check) return;
    for (let row = 0; row < ids.count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(this.#options.signal);
      // Excluded objects are not checked, unless they were referenced as two types.
      if (!(flags[row]! & REFERENCED_AS.blob) || flags[row] === (EXCLUDED | REFERENCED_AS.blob)) continue;
      const size = check || limit > 0 ? await this.#sizeOf(row, 'blob') : 0;
      if (size >= limit && flags[row] === REFERENCED_AS.blob) flags[row]! |= OMITTED;
    }
  }

  addFaulty(hexsha: string): void {
    const row = this.table.add(Buffer.from(hexsha, 'hex'));
    this.table.flags[row] ||= OMITTED;
  }

  markTip(row: number): void {
    if (this.table.isListed(row)) this.table.flags[row]! |= TIP;
  }

  reportProgress(): void {
    this.#options.onProgress?.({ phase: 'Enumerating objects', unit: 'objects', done: this.#includedCount });
  }

  /** Returns the size, or reports a fault and returns 0. */
  async #sizeOf(row: number, type: ObjectType): Promise<number> {
    try {
      const object = await this.#db.info(this.table.ids.idAt(row));
      if (object.type !== type) throw new WrongObjectType(object, type);
      return object.size;
    } catch (error) {
      this.#fail(row, type, error);
      return 0;
    }
  }

  async #readFolder(folder: PathNode, rows: readonly number[]): Promise<void> {
    if (folder.depth > MAX_TREE_DEPTH) throw new LimitExceeded(`a tree lies ${folder.depth} deep`, MAX_TREE_DEPTH);
    this.#folder = folder;
    for (let at = 0; at < rows.length; at += BATCH_SIZE) await this.#readVersions(rows.slice(at, at + BATCH_SIZE));
  }

  /** Reads the trees in pack order, where each is most similar to the previous one. */
  async #readVersions(rows: readonly number[]): Promise<void> {
    const { ids } = this.table;
    const locations = rows.map((row) => findPackedFast(this.#db, ids.idAt(row)));
    const keys = new Float64Array(rows.length);
    locations.forEach((location, at) => (keys[at] = location?.entries.keyOf(location.offset) ?? 0));
    for (const at of ascendingOrder(keys)) {
      const row = (this.#treeRow = rows[at]!);
      if (shouldYield() || this.#options.signal?.aborted) await pace(this.#options.signal);
      try {
        const tree =
          readPackedFast(locations[at], 'tree', this.#scanner.allocate) ??
          (await readAs(this.#db, ids.idAt(row), 'tree'));
        this.#scanner.scan(tree, this.#visit);
      } catch (error) {
        this.#fail(row, 'tree', locateError(error, `tree ${ids.hexAt(row)}`, 0));
      }
      if (++this.#treesRead % STEPS_PER_PACE === 0) this.reportProgress();
    }
  }

  readonly #visit = (tree: Buffer, mode: number, nameStart: number, nameEnd: number): void => {
    const type = linkedTypeOfMode(mode);
    if (!type) return;
    const row = this.table.add(tree, nameEnd + 1);
    if (this.table.flags[row]! & REFERENCED_AS[type]) return;
    this.#record(row, type, this.#folder.child(tree.toString('utf8', nameStart, nameEnd)), this.#treeRow);
  };

  #record(row: number, type: ObjectType, path: PathNode, referrer: number): void {
    const { flags, referrers } = this.table;
    if (this.#options.isNew?.(this.table.ids.idAt(row), type, path.hash) === false) {
      flags[row]! |= REFERENCED_AS[type] | EXCLUDED;
      return;
    }
    if (flags[row] === 0) referrers[row] = referrer;
    else this.#conflictingReferrers.set(`${row} ${type}`, referrer);
    flags[row]! |= REFERENCED_AS[type] | (this.isExcluding ? EXCLUDED : 0);
    this.table.setPath(row, path);
    if (!this.isExcluding) {
      this.#includedCount++;
      path.isChanged ||= type === 'tree' || type === 'blob';
    }
    if (type !== 'tree') return;
    if (!path.pending) this.#pendingFolders.push(path);
    (path.pending ??= []).push(row);
  }

  #fail(row: number, type: ObjectType, error: unknown): void {
    // A partial clone may lack excluded trees, which only makes the list longer.
    if (this.isExcluding && error instanceof BadObject) return;
    const { ids, flags, referrers } = this.table;
    const referrerRow = this.#conflictingReferrers.get(`${row} ${type}`) ?? referrers[row]!;
    const referrer = referrerRow === NO_ROW ? undefined : ids.hexAt(referrerRow);
    reportFault(this.#options.onFault, error, { hexsha: ids.hexAt(row), type, referrer });
    // An object that was also referenced as its real type stays in the list.
    const hasValidReference = error instanceof WrongObjectType && flags[row]! & REFERENCED_AS[error.actual];
    flags[row] = hasValidReference ? flags[row]! & ~REFERENCED_AS[type] : flags[row]! | OMITTED;
  }
}

function takePending(folder: PathNode): number[] {
  const rows = folder.pending!;
  folder.pending = undefined;
  return rows;
}
