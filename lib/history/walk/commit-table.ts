import { type Eventually, then } from '../../../streams/async/eventually.js';
import { reusingAllocator } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { type Column, type ColumnType, freeTable, grownColumn, newColumn } from '../../../streams/memory/column.js';
import { ignore } from '../../../streams/tolerate.js';
import { findPackedFast, readAs, readPackedFast } from '../../db/read/packed-fast-path.js';
import { locateError } from '../../object/errors.js';
import { ID_LENGTH } from '../../object/id.js';
import { IdSet } from '../../object/id-set.js';
import { CommitLinkParser } from '../../object/links/commit-links.js';
import type { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';
import type { CommitCache, CommitNode } from '../commit-cache.js';
import { CommitText } from './commit-text.js';

const NOT_LOADED = 0;
/** Most commits are shown soon after they are loaded, so a few recent ones save reading nearly all of them twice. */
const RECENT_COUNT = 1024;
const MAX_RECENT_SIZE = 8192;

/**
 * The commits that a walk has met, in typed arrays: about 80 bytes each, and no work for the garbage collector. A commit
 * is known by its row, which it gets when it is first named. Its links are there once it is loaded.
 */
export class CommitTable {
  /** Provides the database, the commit-graph and the shallow boundary. */
  readonly commits: CommitCache;
  /** For the walk's own marks. Like `dates`, it is replaced when the table grows. */
  flags: Column = new Uint8Array(0);
  dates: Column = new Float64Array(0);
  /** Set it if `text` will be called for most commits. */
  keepsRecentText = false;
  readonly #ids: IdSet;
  readonly #parser: CommitLinkParser;
  readonly #allocate = reusingAllocator();
  readonly #binsha: Buffer;
  readonly #shallow: Set<number>;
  readonly #recent: ({ readonly row: number; readonly content: string } | undefined)[] = [];
  #trees: Column = new Uint8Array(0);
  /** Where each commit's entry in `#edges` begins. An entry is the number of parents, and then their rows. */
  #edgeStarts: Column = new Uint32Array(0);
  #edges: Column = new Uint32Array(1024);
  #edgesEnd = NOT_LOADED + 1;
  /** One more than the commit-graph position, where that is known. */
  #positions: Column = new Uint32Array(0);

  constructor(commits: CommitCache) {
    const { objectFormat } = commits.db;
    this.commits = commits;
    this.#ids = new IdSet(ID_LENGTH[objectFormat], commits.db.resources.memoryBudget);
    this.#parser = new CommitLinkParser(objectFormat);
    this.#binsha = Buffer.alloc(ID_LENGTH[objectFormat]);
    this.#shallow = new Set(Array.from(commits.shallow, (hexsha) => this.rowOf(hexsha)));
  }

  get count(): number {
    return this.#ids.count;
  }

  rowOf(hexsha: string): number {
    return this.#add(Buffer.from(hexsha, 'hex'), 0);
  }

  rowOfId(binsha: Buffer): number {
    return this.#add(binsha, 0);
  }

  idAt(row: number): Buffer {
    return this.#ids.idAt(row);
  }

  hexAt(row: number): string {
    return this.#ids.hexAt(row);
  }

  treeAt(row: number): string {
    const { idLength } = this.#ids;
    for (let i = 0; i < idLength; i++) this.#binsha[i] = this.#trees[row * idLength + i]!;
    return this.#binsha.toString('hex');
  }

  isLoaded(row: number): boolean {
    return this.#edgeStarts[row] !== NOT_LOADED;
  }

  parentCount(row: number): number {
    return this.#edges[this.#edgeStarts[row]!]!;
  }

  parentAt(row: number, index: number): number {
    return this.#edges[this.#edgeStarts[row]! + 1 + index]!;
  }

  /** Empty at a shallow boundary, and until the commit is loaded. */
  parentsOf(row: number): number[] {
    const parents: number[] = [];
    for (let index = 0; index < this.parentCount(row); index++) parents.push(this.parentAt(row, index));
    return parents;
  }

  /** Replaces a loaded commit's parents with as many or fewer. */
  setParents(row: number, parents: readonly number[]): void {
    let at = this.#edgeStarts[row]!;
    this.#edges[at] = parents.length;
    for (const parent of parents) this.#edges[++at] = parent;
  }

  /** False only if a changed-path filter shows that the commit has the same content at the paths as its first parent. */
  mayHaveChanged(row: number, keys: PathKeys): boolean {
    return this.commits.graph?.mayHaveChangedAt(this.#positions[row]! - 1, keys) ?? true;
  }

  /** Returns a promise only if the commit is neither in the commit-graph nor in a local pack. */
  load(row: number): Eventually<void> {
    if (this.isLoaded(row) || this.#loadFromGraph(row)) return;
    const data = this.#readPacked(row);
    if (data) return this.#loadFrom(data, row);
    return this.#read(row).then((content) => this.#loadFrom(content, row));
  }

  /** Loads a commit that has been read already. */
  adopt({ hexsha, tree, parents, date }: CommitNode): void {
    const row = this.rowOf(hexsha);
    if (this.isLoaded(row) || this.#loadFromGraph(row)) return;
    this.#store(
      row,
      Buffer.from(tree, 'hex'),
      date,
      parents.map((parent) => this.rowOf(parent)),
    );
  }

  /** A zero-filled column with an element for each row so far. */
  newColumn(Type: ColumnType): Column {
    return newColumn(this.commits.db.resources.memoryBudget, Type, this.count);
  }

  close(): void {
    this.#ids.free();
    freeTable(this.flags, this.dates, this.#trees, this.#edgeStarts, this.#edges, this.#positions);
  }

  text(row: number): Eventually<CommitText> {
    const recent = this.#recent[row % RECENT_COUNT];
    if (recent?.row === row) return new CommitText(recent.content);
    return then(this.#readPacked(row) ?? this.#read(row), (data) => new CommitText(data.toString('latin1')));
  }

  #readPacked(row: number): Buffer | undefined {
    return readPackedFast(findPackedFast(this.commits.db, this.#borrowId(row)), 'commit', this.#allocate);
  }

  #read(row: number): Promise<Buffer> {
    return readAs(this.commits.db, this.#ids.idAt(row), 'commit');
  }

  #borrowId(row: number): Buffer {
    this.#ids.copyId(row, this.#binsha);
    return this.#binsha;
  }

  #loadFrom(data: Buffer, row: number): void {
    const parser = this.#parser;
    const { idLength } = this.#ids;
    try {
      parser.parse(data);
    } catch (error) {
      throw locateError(error, `commit ${this.hexAt(row)}`, 0);
    }
    const parents: number[] = [];
    for (let index = 1; index <= parser.parentCount; index++) parents.push(this.#add(parser.ids, index * idLength));
    this.#store(row, parser.ids, parser.date, parents);
    if (this.keepsRecentText && data.length <= MAX_RECENT_SIZE) {
      this.#recent[row % RECENT_COUNT] = { row, content: data.toString('latin1') };
    }
  }

  #loadFromGraph(row: number): boolean {
    const { graph } = this.commits;
    if (!graph) return false;
    const position = (this.#positions[row] || graph.positionOf(this.#borrowId(row)) + 1) - 1;
    if (position < 0) return false;
    try {
      const layer = graph.layerAt(position);
      const { parents, date } = layer.rowAt(position - layer.firstPosition);
      const rows = parents.map((parent) => {
        const { ids, firstPosition } = graph.layerAt(parent);
        ids.copyId(parent - firstPosition, this.#binsha, 0);
        const parentRow = this.#add(this.#binsha, 0);
        this.#positions[parentRow] = parent + 1;
        return parentRow;
      });
      this.#binsha.write(layer.treeAt(position - layer.firstPosition), 'hex');
      this.#positions[row] = position + 1;
      this.#store(row, this.#binsha, date, rows);
      return true;
    } catch (error) {
      return ignore([MalformedData], error) ?? false;
    }
  }

  #store(row: number, tree: Buffer, date: number, parents: readonly number[]): void {
    const { idLength } = this.#ids;
    for (let i = 0; i < idLength; i++) this.#trees[row * idLength + i] = tree[i]!;
    this.dates[row] = date;
    this.#edgeStarts[row] = this.#edgesEnd;
    this.#edgesEnd += 1 + parents.length;
    if (this.#edgesEnd > this.#edges.length) this.#edges = this.#grown(Uint32Array, this.#edges, 2 * this.#edgesEnd);
    this.setParents(row, this.#shallow.size > 0 && this.#shallow.has(row) ? [] : parents);
  }

  #add(bytes: Uint8Array, start: number): number {
    const row = this.#ids.add(bytes, start);
    if (row < this.flags.length) return row;
    const { capacity, idLength } = this.#ids;
    this.flags = this.#grown(Uint8Array, this.flags, capacity);
    this.dates = this.#grown(Float64Array, this.dates, capacity);
    this.#trees = this.#grown(Uint8Array, this.#trees, capacity * idLength);
    this.#edgeStarts = this.#grown(Uint32Array, this.#edgeStarts, capacity);
    if (this.commits.graph) this.#positions = this.#grown(Uint32Array, this.#positions, capacity);
    return row;
  }

  #grown(Type: ColumnType, old: Column, length: number): Column {
    return grownColumn(this.commits.db.resources.memoryBudget, Type, old, length);
  }
}
