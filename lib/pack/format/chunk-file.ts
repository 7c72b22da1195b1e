import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { FAN_OUT_LENGTH, IdTable } from './fanout-table.js';

/** The number that identifies the hash algorithm in a file header. */
export const HASH_VERSION: Readonly<Record<ObjectFormat, number>> = { sha1: 1, sha256: 2 };

const ROW_LENGTH = 12;

export interface Chunk {
  readonly start: number;
  readonly length: number;
}

/** The table of contents of a multi-pack-index or a commit-graph (gitformat-chunk). */
export class ChunkFile {
  readonly #source: ByteSource;
  readonly #idLength: number;
  readonly #chunks = new Map<string, Chunk>();

  constructor(source: ByteSource, format: ObjectFormat, tableStart: number, count: number) {
    this.#source = source;
    this.#idLength = ID_LENGTH[format];
    const end = source.size - this.#idLength;
    if (tableStart + (count + 1) * ROW_LENGTH > end) throw new MalformedData('the table of chunks is cut short');
    const table = source.view(tableStart, (count + 1) * ROW_LENGTH);
    for (let at = 0; at < count * ROW_LENGTH; at += ROW_LENGTH) {
      const start = Number(table.readBigUInt64BE(at + 4));
      const next = Number(table.readBigUInt64BE(at + ROW_LENGTH + 4));
      if (next < start || next > end) throw new MalformedData('a chunk lies outside the file');
      this.#chunks.set(table.toString('latin1', at, at + 4), { start, length: next - start });
    }
  }

  find(name: string): Chunk | undefined {
    return this.#chunks.get(name);
  }

  require(name: string, length?: number): Chunk {
    const chunk = this.find(name);
    if (chunk && (length === undefined || chunk.length === length)) return chunk;
    throw new MalformedData(`the ${name} chunk is missing or has the wrong length`);
  }

  /** Returns the sorted id table (the OIDF and OIDL chunks), which both file types have. */
  ids(): IdTable {
    const idLength = this.#idLength;
    const fanOut = this.require('OIDF', FAN_OUT_LENGTH).start;
    const ids = new IdTable(this.#source, fanOut, this.require('OIDL').start, idLength, idLength);
    this.require('OIDL', ids.count * idLength);
    return ids;
  }
}
