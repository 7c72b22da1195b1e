import { type Column, freeTable, grownColumn } from '../../streams/memory/column.js';
import type { MemoryBudget } from '../../streams/memory/memory-budget.js';
import type { ObjectType } from '../object/id.js';
import { IdSet } from '../object/id-set.js';
import { hashPath } from '../pack/write/path-hash.js';

/** Flags for the types that an object was referenced as. Only a corrupt history sets more than one. */
export const REFERENCED_AS: Readonly<Record<ObjectType, number>> = { commit: 1, tag: 2, tree: 4, blob: 8 };
/** Reachable from an excluded tip (git's UNINTERESTING). */
export const EXCLUDED = 16;
/** Filtered out, or faulty. */
export const OMITTED = 32;
/** Requested by id, so filters do not apply. */
export const TIP = 64;

/** A path, shared by all the versions of the file or folder at that path. */
export class PathNode {
  readonly path: string;
  readonly depth: number;
  readonly hash: number;
  /** Rows of the trees at this path that are still to be read. */
  pending: number[] | undefined;
  /** Whether an included object has this path. */
  isChanged = false;
  /** Its place in the table's list of paths, once an object has it. */
  number = -1;
  #children: Map<string, PathNode> | undefined;

  constructor(path = '', depth = 0) {
    this.path = path;
    this.depth = depth;
    this.hash = hashPath(path);
  }

  child(name: string): PathNode {
    let child = (this.#children ??= new Map<string, PathNode>()).get(name);
    if (!child) {
      child = new PathNode(this.depth === 0 ? name : `${this.path}/${name}`, this.depth + 1);
      this.#children.set(name, child);
    }
    return child;
  }
}

/** The objects that a walk has seen, in about 50 bytes each. */
export class ObjectTable {
  readonly ids: IdSet;
  readonly root = new PathNode();
  flags: Column = new Uint8Array(0);
  /** By row: the row of the first object that referred to it, or `NO_ROW`. */
  referrers: Column = new Int32Array(0);
  /** By row: the `number` of its path. */
  #pathNumbers: Column = new Uint32Array(0);
  readonly #paths = [this.root];

  constructor(idLength: number, budget?: MemoryBudget) {
    this.ids = new IdSet(idLength, budget);
    this.root.number = 0;
  }

  /** Adds the id at `start` if it is new, and returns its row. A new row has no flags. */
  add(bytes: Uint8Array, start = 0): number {
    const row = this.ids.add(bytes, start);
    if (row === this.flags.length) {
      const { budget, capacity } = this.ids;
      this.flags = grownColumn(budget, Uint8Array, this.flags, capacity);
      this.referrers = grownColumn(budget, Int32Array, this.referrers, capacity);
      this.#pathNumbers = grownColumn(budget, Uint32Array, this.#pathNumbers, capacity);
    }
    return row;
  }

  free(): void {
    this.ids.free();
    freeTable(this.flags, this.referrers, this.#pathNumbers);
  }

  pathAt(row: number): PathNode {
    return this.#paths[this.#pathNumbers[row]!]!;
  }

  setPath(row: number, path: PathNode): void {
    if (path.number < 0) path.number = this.#paths.push(path) - 1;
    this.#pathNumbers[row] = path.number;
  }

  isListed(row: number): boolean {
    return (this.flags[row]! & (EXCLUDED | OMITTED)) === 0;
  }

  typeAt(row: number): ObjectType {
    const flags = this.flags[row]!;
    return flags & REFERENCED_AS.commit
      ? 'commit'
      : flags & REFERENCED_AS.tag
        ? 'tag'
        : flags & REFERENCED_AS.tree
          ? 'tree'
          : 'blob';
  }
}
