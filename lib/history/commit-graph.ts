import { KiB } from '../../streams/bytes/bytes.js';
import { IOFailure, MalformedData } from '../../streams/errors.js';
import { localPaths, readIfPresent, statIfPresent } from '../../streams/platform/files.js';
import { readPieces } from '../../streams/random-access/byte-source.js';
import { ignore } from '../../streams/tolerate.js';
import { createHash } from '../object/hash.js';
import { isHex } from '../object/id.js';
import type { CommitLinks } from '../object/links/commit-links.js';
import type { PathKeys } from '../pack/format/commit-graph/changed-paths.js';
import { GraphLayer } from '../pack/format/commit-graph/layer.js';
import type { Resources } from '../pack/resources.js';

/** For each database, the files whose checksums were valid when it last opened its commit-graph. */
const verifiedFiles = new WeakMap<Resources, Set<string>>();

/**
 * Finds and reads git's commit-graph: one file or a chain. It is only a cache, so corruption is ignored. A "position"
 * numbers a commit within the whole graph, from 0 to `count - 1`.
 */
export class CommitGraph {
  readonly #resources: Resources;
  readonly #layers: GraphLayer[] = [];
  readonly #verified = new Set<string>();

  private constructor(resources: Resources) {
    this.#resources = resources;
  }

  /** In a chain, uses the layers below the first corrupt or unreadable one. */
  static async open(objectsDir: string, resources: Resources): Promise<CommitGraph | undefined> {
    const graph = new CommitGraph(resources);
    try {
      for (const file of graphFiles(localPaths.join(objectsDir, 'info'))) await graph.#addLayer(file);
    } catch (error) {
      if (!(error instanceof MalformedData || error instanceof IOFailure)) {
        graph.close();
        throw error;
      }
    }
    verifiedFiles.set(resources, graph.#verified);
    return graph.#layers.length > 0 ? graph : undefined;
  }

  get count(): number {
    const top = this.#layers.at(-1);
    return top ? top.firstPosition + top.ids.count : 0;
  }

  /** Returns -1 for a commit outside the graph. */
  positionOf(binsha: Uint8Array): number {
    for (const layer of this.#layers) {
      const index = layer.ids.search(binsha);
      if (index >= 0) return layer.firstPosition + index;
    }
    return -1;
  }

  /** Throws `MalformedData` for a position outside the graph, which only a damaged row can name. */
  layerAt(position: number): GraphLayer {
    for (const layer of this.#layers) if (position < layer.firstPosition + layer.ids.count) return layer;
    throw new MalformedData('a parent lies outside the graph');
  }

  idAt(position: number): string {
    const { ids, firstPosition } = this.layerAt(position);
    return ids.hexAt(position - firstPosition);
  }

  find(hexsha: string): CommitLinks | undefined {
    const position = this.positionOf(Buffer.from(hexsha, 'hex'));
    if (position < 0) return undefined;
    const layer = this.layerAt(position);
    try {
      const { parents, date, generation } = layer.rowAt(position - layer.firstPosition);
      if (generation === 0) return undefined;
      const tree = layer.treeAt(position - layer.firstPosition);
      return { tree, parents: parents.map((parent) => this.idAt(parent)), date, generation };
    } catch (error) {
      if (!(error instanceof MalformedData)) throw error;
      return undefined;
    }
  }

  /**
   * The generation number by which git orders its queues: the corrected date if every layer has them, or else the
   * topological level. `undefined` outside the graph. It only decides the order, so nothing is proved with it.
   */
  generationOf(hexsha: string): number | undefined {
    const position = this.positionOf(Buffer.from(hexsha, 'hex'));
    if (position < 0) return undefined;
    const layer = this.layerAt(position);
    const index = position - layer.firstPosition;
    try {
      const { date, generation } = layer.rowAt(index);
      return this.#layers.every((each) => each.hasCorrectedDates) ? date + layer.dateOffsetAt(index) : generation;
    } catch (error) {
      return ignore([MalformedData], error);
    }
  }

  /**
   * Returns `false` only if none of the paths differs between a commit and its first parent or, for a root commit, the
   * empty tree. Without a changed-path filter for the commit, it returns `true`.
   */
  mayHaveChanged(hexsha: string, keys: PathKeys): boolean {
    return this.mayHaveChangedAt(this.positionOf(Buffer.from(hexsha, 'hex')), keys);
  }

  mayHaveChangedAt(position: number, keys: PathKeys): boolean {
    if (position < 0) return true;
    const layer = this.layerAt(position);
    return layer.mayHaveChanged(position - layer.firstPosition, keys);
  }

  close(): void {
    for (const { source } of this.#layers.splice(0)) {
      source.unpin();
      source.close();
    }
  }

  async #addLayer(file: string): Promise<void> {
    const source = this.#resources.open(file);
    // Git may replace the file in the middle of a walk.
    source.pin();
    try {
      const layer = new GraphLayer(source, this.#resources.format, this.#layers);
      const stats = statIfPresent(file);
      const identity = [layer.checksum, stats?.ino, stats?.ctimeMs].join();
      if (!verifiedFiles.get(this.#resources)?.has(identity)) await this.#verifyChecksum(layer);
      this.#verified.add(identity);
      this.#layers.push(layer);
    } catch (error) {
      source.unpin();
      source.close();
      throw error;
    }
  }

  async #verifyChecksum({ source, checksum }: GraphLayer): Promise<void> {
    const { format, idLength } = this.#resources;
    const hash = createHash(format);
    for await (const piece of readPieces(source, 0, source.size - idLength, 256 * KiB)) hash.update(piece);
    if (hash.digest('hex') !== checksum) throw new MalformedData('the checksum is wrong');
  }
}

/** As in git, a single file takes precedence over a chain. */
function graphFiles(infoDir: string): string[] {
  const single = localPaths.join(infoDir, 'commit-graph');
  if (statIfPresent(single)) return [single];
  const folder = localPaths.join(infoDir, 'commit-graphs');
  const chain = statIfPresent(folder) && readIfPresent(localPaths.join(folder, 'commit-graph-chain'));
  const checksums = chain?.toString('latin1').split('\n').filter(isHex) ?? [];
  return checksums.map((checksum) => localPaths.join(folder, `graph-${checksum}.graph`));
}
