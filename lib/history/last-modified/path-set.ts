import type { PathFilter } from '../../diff/tree/pathspec.js';
import { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';

/** A changed-path filter errs once in a hundred, so with more paths than this it would rule out few commits. */
const MAX_KEYED_PATHS = 64;

/** A path to date, or a folder above one. There is one for each, so that moving a path between sets makes no string. */
interface PathNode {
  readonly path: string;
  readonly folder: PathNode | undefined;
  /** The set that it is in. Each path to date is in just one. */
  owner: PathSet | undefined;
  /** Its place in that set's list. */
  index: number;
}

/** The paths whose trail has led to one commit. As a filter, it keeps a comparison out of every other folder. */
export class PathSet implements PathFilter {
  /** Shared by all sets of one walk. */
  readonly #nodes: Map<string, PathNode>;
  readonly #members: PathNode[] = [];
  /** For each folder, how many of its entries are members or have some below them. */
  readonly #folders = new Map<PathNode, number>();
  #keys: PathKeys | undefined;

  constructor(nodes = new Map<string, PathNode>()) {
    this.#nodes = nodes;
  }

  /** Moves the smaller set into the larger, and returns that. */
  static union(one: PathSet, other: PathSet): PathSet {
    const [larger, smaller] = one.size >= other.size ? [one, other] : [other, one];
    for (const node of smaller.#members) larger.#take(node);
    return larger;
  }

  get size(): number {
    return this.#members.length;
  }

  /** In the order in which they were added, until one is taken out. */
  get paths(): string[] {
    return this.#members.map(({ path }) => path);
  }

  /** For a changed-path filter; `undefined` while there are too many paths. */
  get keys(): PathKeys | undefined {
    return this.size > MAX_KEYED_PATHS ? undefined : (this.#keys ??= new PathKeys(this.paths));
  }

  add(path: string): void {
    const node = this.#nodeAt(path);
    if (!node.owner) this.#take(node);
  }

  /** Takes these paths out, if it has them, and returns them as a new set, unless there are none. */
  split(paths: readonly string[]): PathSet | undefined {
    let taken: PathSet | undefined;
    for (const path of paths) {
      const node = this.#nodes.get(path);
      if (node?.owner !== this) continue;
      this.#drop(node);
      (taken ??= new PathSet(this.#nodes)).#take(node);
    }
    return taken;
  }

  matches(path: string): boolean {
    return this.#nodes.get(path)?.owner === this;
  }

  mayContain(folder: string): boolean {
    const node = this.#nodes.get(folder);
    return node !== undefined && (node.owner === this || this.#folders.has(node));
  }

  hasPathsBelow(folder: string): boolean {
    return this.#folders.has(this.#nodes.get(folder)!);
  }

  /** Makes the missing folders in a loop, since a name in a damaged tree may hold thousands of slashes. */
  #nodeAt(path: string): PathNode {
    const missing: string[] = [];
    let node: PathNode | undefined;
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
      const part = path.slice(0, end);
      if ((node = this.#nodes.get(part))) break;
      missing.push(part);
    }
    for (const part of missing.reverse()) {
      this.#nodes.set(part, (node = { path: part, folder: node, owner: undefined, index: 0 }));
    }
    return node!;
  }

  #take(node: PathNode): void {
    node.owner = this;
    node.index = this.#members.push(node) - 1;
    this.#keys = undefined;
    for (let { folder } = node, count = 0; folder && count === 0; folder = folder.folder) {
      count = this.#folders.get(folder) ?? 0;
      this.#folders.set(folder, count + 1);
    }
  }

  #drop(node: PathNode): void {
    const last = this.#members.pop()!;
    if (last !== node) this.#members[(last.index = node.index)] = last;
    this.#keys = undefined;
    for (let { folder } = node; folder; folder = folder.folder) {
      const count = this.#folders.get(folder)! - 1;
      if (count > 0) return void this.#folders.set(folder, count);
      this.#folders.delete(folder);
    }
  }
}
