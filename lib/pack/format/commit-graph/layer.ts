import { MalformedData } from '../../../../streams/errors.js';
import { type ByteSource, MAX_LOCATE } from '../../../../streams/random-access/byte-source.js';
import { ID_LENGTH, type ObjectFormat } from '../../../object/id.js';
import { type Chunk, ChunkFile, HASH_VERSION } from '../chunk-file.js';
import { type IdTable, readUint32, uint32At } from '../fanout-table.js';
import type { FilterSettings, PathKeys } from './changed-paths.js';

export const GRAPH_SIGNATURE = 'CGPH\x01';
export const HEADER_LENGTH = 8;
export const FILTER_HEADER_LENGTH = 12;
export const NO_PARENT = 0x70000000;
export const HIGH_BIT = 0x80000000;

/** Git writes 7. The limit keeps a damaged count from making every test slow. */
const MAX_HASH_COUNT = 64;

/** A commit's row. Its parents are graph positions. */
export interface GraphRow {
  readonly parents: number[];
  readonly date: number;
  /** The topological level. Early versions of git wrote 0. */
  readonly generation: number;
}

interface Filters {
  readonly settings: FilterSettings;
  readonly endsStart: number;
  readonly data: Chunk;
}

/**
 * One commit-graph file, alone or in a chain (gitformat-commit-graph). An "index" counts within the file, and a
 * "position" from the bottom of the chain.
 */
export class GraphLayer {
  readonly source: ByteSource;
  readonly ids: IdTable;
  readonly firstPosition: number;
  readonly checksum: string;
  readonly #idLength: number;
  readonly #rowsStart: number;
  readonly #extraEdges: Chunk | undefined;
  readonly #dateOffsets: Chunk | undefined;
  readonly #filters: Filters | undefined;

  /** Does not verify the checksum. */
  constructor(source: ByteSource, format: ObjectFormat, lowerLayers: readonly GraphLayer[]) {
    const idLength = (this.#idLength = ID_LENGTH[format]);
    if (source.size < HEADER_LENGTH + idLength) throw new MalformedData('the commit-graph is cut short');
    const header = Buffer.from(source.view(0, HEADER_LENGTH));
    const isKnown = header.toString('latin1', 0, 5) === GRAPH_SIGNATURE && header[5] === HASH_VERSION[format];
    if (!isKnown || header[7] !== lowerLayers.length)
      throw new MalformedData('the header is not that of this commit-graph');
    const chunks = new ChunkFile(source, format, HEADER_LENGTH, header[6]!);
    if (lowerLayers.length > 0) {
      const { start, length } = chunks.require('BASE', lowerLayers.length * idLength);
      const bases = lowerLayers.map((layer) => layer.checksum).join('');
      if (source.view(start, length).toString('hex') !== bases) throw new MalformedData('it has other bases');
    }
    this.source = source;
    this.ids = chunks.ids();
    this.firstPosition = lowerLayers.reduce((sum, layer) => sum + layer.ids.count, 0);
    this.checksum = source.view(source.size - idLength, idLength).toString('hex');
    this.#rowsStart = chunks.require('CDAT', this.ids.count * (idLength + 16)).start;
    this.#extraEdges = chunks.find('EDGE');
    const dateOffsets = chunks.find('GDA2');
    this.#dateOffsets = dateOffsets?.length === 4 * this.ids.count ? dateOffsets : undefined;
    this.#filters = this.#findFilters(chunks);
  }

  /** `undefined` if the file has no usable changed-path filters. */
  get filterSettings(): FilterSettings | undefined {
    return this.#filters?.settings;
  }

  get hasCorrectedDates(): boolean {
    return this.#dateOffsets !== undefined;
  }

  /** What to add to a commit's date to put it after all its ancestors. From 68 years on, it is not exact. */
  dateOffsetAt(index: number): number {
    return readUint32(this.source, this.#dateOffsets!.start + 4 * index);
  }

  treeAt(index: number): string {
    const at = this.source.locate(this.#rowsStart + index * (this.#idLength + 16), this.#idLength);
    return this.source.window.toString('hex', at, at + this.#idLength);
  }

  rowAt(index: number): GraphRow {
    const at = this.source.locate(this.#rowsStart + index * (this.#idLength + 16) + this.#idLength, 16);
    const { window } = this.source;
    const first = uint32At(window, at);
    const second = uint32At(window, at + 4);
    const levelAndDate = uint32At(window, at + 8);
    const date = (levelAndDate & 3) * 2 ** 32 + uint32At(window, at + 12);
    let parents: number[];
    if (first === NO_PARENT) parents = [];
    else if (second === NO_PARENT) parents = [first];
    else parents = second < HIGH_BIT ? [first, second] : [first, ...this.#extraParents(second - HIGH_BIT)];
    return { parents, date, generation: levelAndDate >>> 2 };
  }

  /** Returns `false` only if the commit has a filter, and that rules out every path. */
  mayHaveChanged(index: number, keys: PathKeys): boolean {
    const filter = this.#filterRange(index);
    if (!filter || filter.length > MAX_LOCATE) return true;
    const at = this.source.locate(filter.start, filter.length);
    return keys.mayBeIn(this.source.window, at, filter.length, this.#filters!.settings);
  }

  /** The commit's changed-path filter, if it has one. The bytes are borrowed from the source. */
  filterAt(index: number): Buffer | undefined {
    const filter = this.#filterRange(index);
    return filter && this.source.view(filter.start, filter.length);
  }

  #filterRange(index: number): Chunk | undefined {
    if (!this.#filters) return undefined;
    const { endsStart, data } = this.#filters;
    const start = index === 0 ? 0 : readUint32(this.source, endsStart + 4 * index - 4);
    const end = readUint32(this.source, endsStart + 4 * index);
    // An empty filter is one that git has not computed.
    return start < end && end <= data.length ? { start: data.start + start, length: end - start } : undefined;
  }

  #findFilters(chunks: ChunkFile): Filters | undefined {
    const [ends, data] = [chunks.find('BIDX'), chunks.find('BDAT')];
    if (ends?.length !== 4 * this.ids.count || !data || data.length < FILTER_HEADER_LENGTH) return undefined;
    const word = (index: number): number => readUint32(this.source, data.start + 4 * index);
    const [version, hashCount, bitsPerPath] = [word(0), word(1), word(2)];
    if ((version !== 1 && version !== 2) || hashCount > MAX_HASH_COUNT) return undefined;
    return {
      settings: { version, hashCount, bitsPerPath },
      endsStart: ends.start,
      data: { start: data.start + FILTER_HEADER_LENGTH, length: data.length - FILTER_HEADER_LENGTH },
    };
  }

  /** The parents of an octopus merge after the first. */
  #extraParents(firstEdge: number): number[] {
    const edges = this.#extraEdges;
    const parents: number[] = [];
    for (let at = 4 * firstEdge; edges && at + 4 <= edges.length; at += 4) {
      const edge = readUint32(this.source, edges.start + at);
      parents.push(edge % HIGH_BIT);
      if (edge >= HIGH_BIT) return parents;
    }
    throw new MalformedData('a list of parents has no end');
  }
}
