// Encodes a commit-graph as one file (gitformat-commit-graph).
import { ID_LENGTH, type ObjectFormat } from '../../../object/id.js';
import { HASH_VERSION } from '../chunk-file.js';
import { FAN_OUT_LENGTH } from '../fanout-table.js';
import type { FilterSettings } from './changed-paths.js';
import { FILTER_HEADER_LENGTH, GRAPH_SIGNATURE, HIGH_BIT, NO_PARENT } from './layer.js';

/** A row has 34 bits for the date. */
export const MAX_GRAPH_DATE = 2 ** 34 - 1;
const MAX_LEVEL = 2 ** 30 - 1;

/** Commits by position: in the order of their ids. */
export interface GraphCommits {
  readonly count: number;
  idAt(position: number): Buffer;
  treeAt(position: number): Buffer;
  parentsAt(position: number): readonly number[];
  dateAt(position: number): number;
  /** One more than the highest of the parents', and 1 for a root. */
  levelAt(position: number): number;
  /** By how much the date must be raised to exceed the parents' raised dates. Without it, that chunk is left out. */
  readonly dateOffsetAt: ((position: number) => number) | undefined;
}

export interface GraphFilters {
  readonly settings: FilterSettings;
  /** 0 where no filter was computed. */
  lengthAt(position: number): number;
  filterAt(position: number): Buffer;
}

type Pieces = Iterable<Buffer>;
type ChunkContent = readonly [name: string, length: number, pieces: Pieces];

/** Yields the file up to its trailer checksum. Each piece is valid only until the next. */
export function* commitGraphPieces(
  commits: GraphCommits,
  filters: GraphFilters | undefined,
  format: ObjectFormat,
): Generator<Buffer, void> {
  const { count } = commits;
  const idLength = ID_LENGTH[format];
  const chunks: ChunkContent[] = [
    ['OIDF', FAN_OUT_LENGTH, words(fanOut(commits))],
    ['OIDL', count * idLength, map(count, (position) => commits.idAt(position))],
    ['CDAT', count * (idLength + 16), rows(commits)],
    ...(commits.dateOffsetAt ? generationChunks(count, commits.dateOffsetAt) : []),
    ...optionalChunk('EDGE', [...extraEdges(commits)]),
    ...(filters ? filterChunks(count, filters) : []),
  ];
  yield Buffer.from([...Buffer.from(GRAPH_SIGNATURE, 'latin1'), HASH_VERSION[format], chunks.length, 0]);
  const row = Buffer.alloc(12);
  let offset = 8 + row.length * (chunks.length + 1);
  for (const [name, length] of [...chunks, ['\0\0\0\0', 0] as const]) {
    row.writeBigUInt64BE(BigInt(offset), row.write(name, 'latin1'));
    yield row;
    offset += length;
  }
  for (const [, , pieces] of chunks) yield* pieces;
}

function* fanOut(commits: GraphCommits): Generator<number, void> {
  for (let byte = 0, position = 0; byte < 256; byte++) {
    while (position < commits.count && commits.idAt(position)[0] === byte) position++;
    yield position;
  }
}

function* rows(commits: GraphCommits): Pieces {
  const row = Buffer.alloc(16);
  for (let position = 0, edgeCount = 0; position < commits.count; position++) {
    const parents = commits.parentsAt(position);
    const date = commits.dateAt(position);
    row.writeUInt32BE(parents[0] ?? NO_PARENT, 0);
    row.writeUInt32BE(parents.length > 2 ? HIGH_BIT + edgeCount : (parents[1] ?? NO_PARENT), 4);
    row.writeUInt32BE(4 * Math.min(commits.levelAt(position), MAX_LEVEL) + Math.floor(date / 2 ** 32), 8);
    row.writeUInt32BE(date % 2 ** 32, 12);
    if (parents.length > 2) edgeCount += parents.length - 1;
    yield commits.treeAt(position);
    yield row;
  }
}

/** The parents after the first of each octopus merge, with its last one marked. */
function* extraEdges(commits: GraphCommits): Generator<number, void> {
  for (let position = 0; position < commits.count; position++) {
    const parents = commits.parentsAt(position);
    if (parents.length > 2) yield* [...parents.slice(1, -1), HIGH_BIT + parents.at(-1)!];
  }
}

/** An offset that needs more than 31 bits goes into a second chunk. */
function generationChunks(count: number, offsetAt: (position: number) => number): ChunkContent[] {
  const large: number[] = [];
  for (const offset of map(count, offsetAt))
    if (offset >= HIGH_BIT) large.push(Math.floor(offset / 2 ** 32), offset % 2 ** 32);
  let largeCount = 0;
  const fields = map(count, (position) =>
    offsetAt(position) < HIGH_BIT ? offsetAt(position) : HIGH_BIT + largeCount++,
  );
  return [['GDA2', 4 * count, words(fields)], ...optionalChunk('GDO2', large)];
}

function filterChunks(count: number, filters: GraphFilters): ChunkContent[] {
  const { version, hashCount, bitsPerPath } = filters.settings;
  let total = 0;
  for (let position = 0; position < count; position++) total += filters.lengthAt(position);
  function* data(): Pieces {
    yield* words([version, hashCount, bitsPerPath]);
    yield* map(count, (position) => filters.filterAt(position));
  }
  let end = 0;
  return [
    ['BIDX', 4 * count, words(map(count, (position) => (end += filters.lengthAt(position))))],
    ['BDAT', FILTER_HEADER_LENGTH + total, data()],
  ];
}

function optionalChunk(name: string, values: readonly number[]): ChunkContent[] {
  return values.length > 0 ? [[name, 4 * values.length, words(values)]] : [];
}

function* map<T>(count: number, valueAt: (position: number) => T): Generator<T, void> {
  for (let position = 0; position < count; position++) yield valueAt(position);
}

function* words(values: Iterable<number>): Pieces {
  const word = Buffer.alloc(4);
  for (const value of values) {
    word.writeUInt32BE(value);
    yield word;
  }
}
