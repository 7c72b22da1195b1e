import path from 'node:path';
import { KiB } from '../../streams/bytes/bytes.js';
import { IOFailure, MalformedData } from '../../streams/errors.js';
import { readIfPresent, statIfPresent } from '../../streams/fs/files.js';
import { type ByteSource, readPieces } from '../../streams/random-access/byte-source.js';
import { createHash } from '../object/hash.js';
import { isHex } from '../object/id.js';
import type { CommitLinks } from '../object/links/commit-links.js';
import { type Chunk, ChunkFile, HASH_VERSION } from '../pack/format/chunk-file.js';
import { type IdTable, readUint32 } from '../pack/format/fanout-table.js';
import type { Resources } from '../pack/resources.js';

const HEADER_LENGTH = 8;
const NO_PARENT = 0x70000000;
const HIGH_BIT = 0x80000000;

interface Layer {
  readonly source: ByteSource;
  readonly ids: IdTable;
  /** The number of commits in the lower layers, which is the graph position of this layer's first commit. */
  readonly firstPosition: number;
  /** The file offset of the CDAT chunk. */
  readonly commitDataStart: number;
  readonly extraEdges: Chunk | undefined;
  readonly checksum: string;
}

/** For each database, the files whose checksums were valid when it last opened its commit-graph. */
const verifiedFiles = new WeakMap<Resources, Set<string>>();

/**
 * Reads git's commit-graph: one file or a chain (gitformat-commit-graph). It is only a cache, so corruption is ignored.
 */
export class CommitGraph {
  readonly #resources: Resources;
  readonly #layers: Layer[] = [];
  readonly #verified = new Set<string>();

  private constructor(resources: Resources) {
    this.#resources = resources;
  }

  /** In a chain, uses the layers below the first corrupt or unreadable one. */
  static async open(objectsDir: string, resources: Resources): Promise<CommitGraph | undefined> {
    const graph = new CommitGraph(resources);
    try {
      for (const file of graphFiles(path.join(objectsDir, 'info'))) await graph.#addLayer(file);
    } catch (error) {
      if (!(error instanceof MalformedData || error instanceof IOFailure)) {
        graph.close();
        throw error;
      }
    }
    verifiedFiles.set(resources, graph.#verified);
    return graph.#layers.length > 0 ? graph : undefined;
  }

  find(hexsha: string): CommitLinks | undefined {
    const binsha = Buffer.from(hexsha, 'hex');
    try {
      for (const layer of this.#layers) {
        const position = layer.ids.search(binsha);
        if (position >= 0) return this.#linksAt(layer, position);
      }
    } catch (error) {
      if (!(error instanceof MalformedData)) throw error;
    }
    return undefined;
  }

  close(): void {
    for (const { source } of this.#layers.splice(0)) {
      source.unpin();
      source.close();
    }
  }

  #linksAt(layer: Layer, position: number): CommitLinks | undefined {
    const { idLength } = this.#resources;
    const { source } = layer;
    const rowStart = layer.commitDataStart + position * (idLength + 16);
    const word = (index: number): number => readUint32(source, rowStart + idLength + 4 * index);
    const generation = word(2) >>> 2;
    // Early versions of git wrote no generation numbers.
    if (generation === 0) return undefined;
    const parents = word(1) >= HIGH_BIT ? [word(0), ...extraParents(layer, word(1) - HIGH_BIT)] : [word(0), word(1)];
    return {
      tree: source.view(rowStart, idLength).toString('hex'),
      parents: parents.filter((parent) => parent !== NO_PARENT).map((parent) => this.#idAt(parent)),
      date: (word(2) & 3) * 2 ** 32 + word(3),
      generation,
    };
  }

  #idAt(position: number): string {
    const layer = this.#layers.find(({ firstPosition, ids }) => position < firstPosition + ids.count);
    if (!layer) throw new MalformedData('a parent lies outside the graph');
    return layer.ids.slice(position - layer.firstPosition, position - layer.firstPosition + 1).toString('hex');
  }

  async #addLayer(file: string): Promise<void> {
    const source = this.#resources.open(file);
    // Git may replace the file in the middle of a walk.
    source.pin();
    try {
      const layer = this.#readLayer(source);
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

  #readLayer(source: ByteSource): Layer {
    const { format, idLength } = this.#resources;
    const lowerLayers = this.#layers;
    if (source.size < HEADER_LENGTH + idLength) throw new MalformedData('the commit-graph is cut short');
    const header = Buffer.from(source.view(0, HEADER_LENGTH));
    const isKnown = header.toString('latin1', 0, 5) === 'CGPH\x01' && header[5] === HASH_VERSION[format];
    if (!isKnown || header[7] !== lowerLayers.length)
      throw new MalformedData('the header is not that of this commit-graph');
    const chunks = new ChunkFile(source, format, HEADER_LENGTH, header[6]!);
    if (lowerLayers.length > 0) {
      const { start, length } = chunks.require('BASE', lowerLayers.length * idLength);
      const bases = lowerLayers.map((layer) => layer.checksum).join('');
      if (source.view(start, length).toString('hex') !== bases) throw new MalformedData('it has other bases');
    }
    const ids = chunks.ids();
    return {
      source,
      ids,
      firstPosition: lowerLayers.reduce((sum, layer) => sum + layer.ids.count, 0),
      commitDataStart: chunks.require('CDAT', ids.count * (idLength + 16)).start,
      extraEdges: chunks.find('EDGE'),
      checksum: source.view(source.size - idLength, idLength).toString('hex'),
    };
  }

  async #verifyChecksum({ source, checksum }: Layer): Promise<void> {
    const { format, idLength } = this.#resources;
    const hash = createHash(format);
    for await (const piece of readPieces(source, 0, source.size - idLength, 256 * KiB)) hash.update(piece);
    if (hash.digest('hex') !== checksum) throw new MalformedData('the checksum is wrong');
  }
}

/** As in git, a single file takes precedence over a chain. */
function graphFiles(infoDir: string): string[] {
  const single = path.join(infoDir, 'commit-graph');
  if (statIfPresent(single)) return [single];
  const folder = path.join(infoDir, 'commit-graphs');
  const chain = statIfPresent(folder) && readIfPresent(path.join(folder, 'commit-graph-chain'));
  const checksums = chain?.toString('latin1').split('\n').filter(isHex) ?? [];
  return checksums.map((checksum) => path.join(folder, `graph-${checksum}.graph`));
}

/** The parents of an octopus merge after the first. */
function extraParents({ source, extraEdges }: Layer, index: number): number[] {
  const parents: number[] = [];
  for (let at = 4 * index; extraEdges && at + 4 <= extraEdges.length; at += 4) {
    const edge = readUint32(source, extraEdges.start + at);
    parents.push(edge % HIGH_BIT);
    if (edge >= HIGH_BIT) return parents;
  }
  throw new MalformedData('a list of parents has no end');
}
