import { isOverdue, pace, STEPS_PER_PACE } from '../../streams/async/pacing.js';
import { ascendingOrder } from '../../streams/bytes/sort.js';
import type { OperationOptions } from '../../streams/progress.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import { quickFind, quickRead, readAs } from '../db/read/packed-fast-path.js';
import { MAX_TREE_DEPTH } from '../object/codec/tree.js';
import { BadObject, LimitExceeded, locateError } from '../object/errors.js';
import type { ObjectType } from '../object/id.js';
import { NO_ROW } from '../object/id-set.js';
import { TreeScanner, typeNamedBy } from '../object/links/tree-scanner.js';
import { WrongObjectType } from '../object/read-parsed.js';
import { type FaultHandler, report } from './history-options.js';
import { EXCLUDED, LEFT_OUT, NAMED_AS, ObjectTable, type PathNode, TIP } from './object-table.js';

/** Versions of a folder that are looked up together, without a pause. */
const BATCH = 8192;

export interface ObjectWalkOptions extends OperationOptions {
  readonly onFault?: FaultHandler | undefined;
}

/**
 * Fills an `ObjectTable` with all that some trees reach. It reads every version of one folder before the next folder:
 * they are deltas of each other, so a small cache serves, and each is scanned only where it differs from the last.
 */
export class ObjectWalk {
  readonly table: ObjectTable;
  /** Whether what is met now belongs to the excluded side, which must be walked first. */
  isExcluding = true;
  readonly #db: ObjectDBR;
  readonly #options: ObjectWalkOptions;
  readonly #scanner: TreeScanner;
  readonly #folders: PathNode[] = [];
  /** Who named an object as another type than its first referrer did. */
  readonly #rivalReferrers = new Map<string, number>();
  #folder: PathNode;
  #treeRow = NO_ROW;
  #included = 0;
  #treesRead = 0;

  constructor(db: ObjectDBR, options: ObjectWalkOptions) {
    this.table = new ObjectTable(db.resources.idLength);
    this.#db = db;
    this.#options = options;
    this.#scanner = new TreeScanner(db.resources.idLength);
    this.#folder = this.table.root;
  }

  /** Adds an object that no tree names, and returns its row. */
  add(hexsha: string, type: ObjectType, referrer = NO_ROW): number {
    const row = this.table.add(Buffer.from(hexsha, 'hex'));
    if (!(this.table.marks[row]! & NAMED_AS[type])) this.#meet(row, type, this.table.root, referrer);
    return row;
  }

  /** Reads the trees that were added, and all below them. */
  async readTrees(): Promise<void> {
    for (let folder; (folder = this.#folders.pop());) await this.#readFolder(folder, takePending(folder));
  }

  /** Reads the trees that were added, to `count` levels. It goes breadth first, to meet each at its least depth. */
  async readLevels(count: number): Promise<void> {
    for (let level = 0; level < count && this.#folders.length > 0; level++) {
      const folders = this.#folders.splice(0).map((folder) => [folder, takePending(folder)] as const);
      for (const [folder, rows] of folders) await this.#readFolder(folder, rows);
    }
  }

  /** Leaves unread the trees that were added. To `check`, it looks each one up. */
  async skipTrees(check: boolean): Promise<void> {
    const rows = this.#folders.splice(0).flatMap(takePending);
    for (const row of check ? rows : []) {
      if (isOverdue()) await pace(this.#options.signal);
      await this.#sizeOf(row, 'tree');
    }
  }

  /** Leaves out the objects of other types, unless they are tips. */
  keepTypes(types: readonly ObjectType[]): void {
    const { marks, ids } = this.table;
    const kept = types.reduce((all, type) => all | NAMED_AS[type], TIP | EXCLUDED);
    for (let row = 0; row < ids.count; row++) if (!(marks[row]! & kept)) marks[row]! |= LEFT_OUT;
  }

  /** Leaves out the blobs of `limit` bytes or more. To `check`, it looks every one up. */
  async siftBlobs(limit: number, check: boolean): Promise<void> {
    const { marks, ids } = this.table;
    if (limit === Infinity && !check) return;
    for (let row = 0; row < ids.count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(this.#options.signal);
      // An excluded object is taken on trust, unless it has been named as two types.
      if (!(marks[row]! & NAMED_AS.blob) || marks[row] === (EXCLUDED | NAMED_AS.blob)) continue;
      const size = check || limit > 0 ? await this.#sizeOf(row, 'blob') : 0;
      if (size >= limit && marks[row] === NAMED_AS.blob) marks[row]! |= LEFT_OUT;
    }
  }

  addFaulty(hexsha: string): void {
    const row = this.table.add(Buffer.from(hexsha, 'hex'));
    this.table.marks[row] ||= LEFT_OUT;
  }

  markTip(row: number): void {
    if (this.table.isListed(row)) this.table.marks[row]! |= TIP;
  }

  reportProgress(): void {
    this.#options.onProgress?.({ phase: 'Enumerating objects', unit: 'objects', done: this.#included });
  }

  /** 0 if the object is at fault. */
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
    for (let at = 0; at < rows.length; at += BATCH) await this.#readVersions(rows.slice(at, at + BATCH));
  }

  /** In the order of their pack, where each is most like the one before. */
  async #readVersions(rows: readonly number[]): Promise<void> {
    const { ids } = this.table;
    const places = rows.map((row) => quickFind(this.#db, ids.idAt(row)));
    const keys = new Float64Array(rows.length);
    places.forEach((place, at) => (keys[at] = place?.entries.keyOf(place.offset) ?? 0));
    for (const at of ascendingOrder(keys)) {
      const row = (this.#treeRow = rows[at]!);
      if (isOverdue() || this.#options.signal?.aborted) await pace(this.#options.signal);
      try {
        const tree =
          quickRead(places[at], 'tree', this.#scanner.allocate) ?? (await readAs(this.#db, ids.idAt(row), 'tree'));
        this.#scanner.scan(tree, this.#visit);
      } catch (error) {
        this.#fail(row, 'tree', locateError(error, `tree ${ids.hexAt(row)}`, 0));
      }
      if (++this.#treesRead % STEPS_PER_PACE === 0) this.reportProgress();
    }
  }

  readonly #visit = (tree: Buffer, mode: number, nameStart: number, nameEnd: number): void => {
    const type = typeNamedBy(mode);
    if (!type) return;
    const row = this.table.add(tree, nameEnd + 1);
    if (this.table.marks[row]! & NAMED_AS[type]) return;
    this.#meet(row, type, this.#folder.child(tree.toString('utf8', nameStart, nameEnd)), this.#treeRow);
  };

  #meet(row: number, type: ObjectType, path: PathNode, referrer: number): void {
    const { marks, paths, referrers } = this.table;
    if (marks[row] === 0) referrers[row] = referrer;
    else this.#rivalReferrers.set(`${row} ${type}`, referrer);
    marks[row]! |= NAMED_AS[type] | (this.isExcluding ? EXCLUDED : 0);
    paths[row] = path;
    if (!this.isExcluding) {
      this.#included++;
      path.isChanged ||= type === 'tree' || type === 'blob';
    }
    if (type !== 'tree') return;
    if (!path.pending) this.#folders.push(path);
    (path.pending ??= []).push(row);
  }

  #fail(row: number, type: ObjectType, error: unknown): void {
    // A partial clone may lack excluded trees, and all that follows is a longer list.
    if (this.isExcluding && error instanceof BadObject) return;
    const { ids, marks, referrers } = this.table;
    const referrerRow = this.#rivalReferrers.get(`${row} ${type}`) ?? referrers[row]!;
    const referrer = referrerRow === NO_ROW ? undefined : ids.hexAt(referrerRow);
    report(this.#options.onFault, error, { hexsha: ids.hexAt(row), type, referrer });
    // If it was named by its true type as well, it stays.
    const isSound = error instanceof WrongObjectType && marks[row]! & NAMED_AS[error.actual];
    marks[row] = isSound ? marks[row]! & ~NAMED_AS[type] : marks[row]! | LEFT_OUT;
  }
}

function takePending(folder: PathNode): number[] {
  const rows = folder.pending!;
  folder.pending = undefined;
  return rows;
}
