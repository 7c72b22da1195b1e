import type { ObjectType } from '../object/id.js';
import { IdSet } from '../object/id-set.js';
import { hashPath } from '../pack/write/path-hash.js';

/** Marks for the types as which an object has been named. Only a faulty history gives one object two. */
export const NAMED_AS: Readonly<Record<ObjectType, number>> = { commit: 1, tag: 2, tree: 4, blob: 8 };
/** The excluded side has it. */
export const EXCLUDED = 16;
/** Filtered out, or faulty. */
export const LEFT_OUT = 32;
/** Asked for by its id, so that no filter applies. */
export const TIP = 64;

/** A place in the trees, shared by all the versions of what lies there. */
export class PathNode {
  readonly path: string;
  readonly depth: number;
  readonly hash: number;
  /** Rows of the trees here that are still to be read. */
  pending: number[] | undefined;
  /** Whether an included object lies here. */
  isChanged = false;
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

/** The objects that a walk has met, in about 50 bytes each. */
export class ObjectTable {
  readonly ids: IdSet;
  readonly root = new PathNode();
  readonly paths: PathNode[] = [];
  marks = new Uint8Array(0);
  /** The row of the object that first named each, or `NO_ROW`. */
  referrers = new Int32Array(0);

  constructor(idLength: number) {
    this.ids = new IdSet(idLength);
  }

  /** The row of the id that begins at `start`. A new row has no marks. */
  add(bytes: Uint8Array, start = 0): number {
    const row = this.ids.add(bytes, start);
    if (row === this.marks.length) {
      const { marks, referrers } = this;
      (this.marks = new Uint8Array(this.ids.capacity)).set(marks);
      (this.referrers = new Int32Array(this.ids.capacity)).set(referrers);
    }
    if (row === this.paths.length) this.paths.push(this.root);
    return row;
  }

  isListed(row: number): boolean {
    return (this.marks[row]! & (EXCLUDED | LEFT_OUT)) === 0;
  }

  typeAt(row: number): ObjectType {
    const marks = this.marks[row]!;
    return marks & NAMED_AS.commit ? 'commit' : marks & NAMED_AS.tag ? 'tag' : marks & NAMED_AS.tree ? 'tree' : 'blob';
  }
}
