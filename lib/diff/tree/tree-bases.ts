import { KiB, type Span } from '../../../streams/bytes/bytes.js';
import { kindOfType } from '../../pack/format/entry.js';
import type { BaseCache, CachedBase } from '../../pack/read/delta-base-cache.js';
import type { Resources } from '../../pack/resources.js';
import type { RawTree } from './raw-tree.js';

const TREE_KIND = kindOfType('tree');
/** A larger tree would push too much out of the small ring. */
const MAX_SMALL_SIZE = 256 * KiB;

/**
 * The delta bases for reading trees in the order of history. A tree is usually a delta against the version that was
 * read just before, so the trees that the comparer holds serve as bases too. That halves the deltas to apply.
 */
export class TreeBases implements BaseCache {
  readonly #resources: Resources;
  readonly #lent = new Map<number, CachedBase>();
  #lastCost = 0;

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  get(key: number): CachedBase | undefined {
    const { treeBases, bases } = this.#resources;
    return this.#lent.get(key) ?? treeBases.get(key) ?? bases.get(key);
  }

  put(key: number, kind: number, content: Span): void {
    const { treeBases, bases } = this.#resources;
    (content.size <= MAX_SMALL_SIZE ? treeBases : bases).put(key, kind, content);
  }

  onBuilt(cost: number): void {
    this.#lastCost = cost;
  }

  /** Offers the tree that has just been read as a base, until it is withdrawn. */
  lend(key: number, tree: RawTree, size: number): void {
    tree.key = key;
    this.#lent.set(key, { bytes: tree.bytes, start: 0, size, kind: TREE_KIND, cost: this.#lastCost });
    this.#lastCost = 0;
  }

  withdraw(tree: RawTree): void {
    this.#lent.delete(tree.key);
    tree.key = 0;
  }
}
