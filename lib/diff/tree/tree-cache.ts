import { type Eventually, then } from '../../../streams/async/eventually.js';
import { type Allocator, KiB, MiB } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { findPackedFast, readAs, readPackedFast } from '../../db/read/packed-fast-path.js';
import { LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { NO_TREE, RawTree } from './raw-tree.js';
import { TreeBases } from './tree-bases.js';

const MAX_CAPACITY = 4 * MiB;
/** The share of the database's `memory` that the cache may take. */
const MEMORY_SHARE = 1 / 32;
const MIN_BLOCK_SIZE = 1 * KiB;
/** Room for a tree of about two million entries. */
export const MAX_TREE_BYTES = 96 * MiB;

/**
 * Keeps the trees that were read last: a history walk needs each tree twice, as a parent's and then as a child's. It
 * recycles their memory, since a new Buffer for each would cost more than comparing it.
 */
export class TreeCache {
  readonly idLength: number;
  readonly #db: ObjectDBR;
  readonly #trees = new Map<string, RawTree>();
  readonly #bases: TreeBases;
  /** The cached trees, oldest first from `#oldest`. */
  #order: RawTree[] = [];
  #oldest = 0;
  /** Unused blocks, by the logarithm of their size. */
  readonly #spare: RawTree[][] = Array.from({ length: 33 }, () => []);
  readonly #capacity: number;
  readonly #binsha: Buffer;
  #cachedBytes = 0;
  #spareBytes = 0;
  /** The block that was handed out last, and the part of it that was asked for. */
  #allocated = NO_TREE;
  #allocatedBytes: Buffer | undefined;

  constructor(db: ObjectDBR) {
    this.idLength = db.resources.idLength;
    this.#db = db;
    this.#bases = new TreeBases(db.resources);
    this.#capacity = Math.min(db.resources.memory * MEMORY_SHARE, MAX_CAPACITY);
    this.#binsha = Buffer.alloc(this.idLength);
  }

  /** The result stays valid until it is passed to `release`. */
  acquire(hexsha: string | undefined): Eventually<RawTree> {
    if (hexsha === undefined) return NO_TREE;
    const cached = this.#trees.get(hexsha);
    if (cached) {
      cached.users++;
      return cached;
    }
    this.#binsha.write(hexsha, 'hex');
    const location = findPackedFast(this.#db, this.#binsha);
    // Each member of a `CompoundDB` numbers its entries on its own.
    const bases = location?.entries.resources === this.#db.resources ? this.#bases : undefined;
    const data = readPackedFast(location, 'tree', this.#allocate, bases);
    if (!data) return then(this.#readSlowly(hexsha), (bytes) => this.#add(hexsha, this.#blockOf(bytes), bytes.length));
    const tree = this.#blockOf(data);
    bases?.lend(location!.entries.keyOf(location!.offset), tree, data.length);
    return this.#add(hexsha, tree, data.length);
  }

  release(tree: RawTree): void {
    if (tree === NO_TREE || --tree.users > 0 || tree.bytes.length > this.#capacity) return;
    if (this.#spareBytes + tree.bytes.length > this.#capacity) {
      // Trees shrink along a walk, so the blocks that have piled up are of sizes that it no longer needs.
      for (const blocks of this.#spare) blocks.length = 0;
      this.#spareBytes = 0;
    }
    this.#spareBytes += tree.bytes.length;
    this.#spare[sizeClassOf(tree.bytes.length)]!.push(tree);
  }

  readonly #allocate: Allocator = (size) => {
    const sizeClass = sizeClassOf(size);
    const spare = this.#spare[sizeClass]!.pop();
    if (spare) this.#spareBytes -= spare.bytes.length;
    this.#allocated = spare ?? new RawTree(Buffer.allocUnsafeSlow(2 ** sizeClass));
    return (this.#allocatedBytes = this.#allocated.bytes.subarray(0, size));
  };

  /** A read may have used a Buffer of its own in place of the allocator. */
  #blockOf(content: Buffer): RawTree {
    if (content === this.#allocatedBytes) return this.#allocated;
    if (content.length > this.#capacity) return new RawTree(content);
    content.copy(this.#allocate(content.length));
    return this.#allocated;
  }

  #readSlowly(hexsha: string): Eventually<Buffer> {
    const binsha = Buffer.from(hexsha, 'hex');
    return then(this.#db.readOrStream(binsha), (object) => {
      if (object.type !== 'tree') throw new WrongObjectType(object, 'tree');
      if (object.size > MAX_TREE_BYTES)
        throw new LimitExceeded(`tree ${hexsha} has ${object.size} bytes`, MAX_TREE_BYTES);
      return object.data ?? readAs(this.#db, binsha, 'tree');
    });
  }

  #add(hexsha: string, tree: RawTree, size: number): RawTree {
    tree.reset(hexsha, size);
    tree.users = 2;
    this.#trees.set(hexsha, tree);
    this.#order.push(tree);
    this.#cachedBytes += tree.bytes.length;
    while (this.#cachedBytes > this.#capacity) this.#evictOldest();
    return tree;
  }

  #evictOldest(): void {
    const tree = this.#order[this.#oldest]!;
    this.#order[this.#oldest++] = NO_TREE;
    if (2 * this.#oldest > this.#order.length) {
      this.#order = this.#order.slice(this.#oldest);
      this.#oldest = 0;
    }
    this.#trees.delete(tree.hexsha);
    this.#bases.withdraw(tree);
    this.#cachedBytes -= tree.bytes.length;
    this.release(tree);
  }
}

/** Blocks come in powers of two. */
function sizeClassOf(size: number): number {
  return 32 - Math.clz32(Math.max(size, MIN_BLOCK_SIZE) - 1);
}
