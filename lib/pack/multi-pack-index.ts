import type { ByteSource } from '../../streams/byte-source.js';
import { MiB } from '../../streams/bytes.js';
import { MalformedData } from '../../streams/errors.js';
import { locateError } from '../object/errors.js';
import { createHash } from '../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../object/id.js';
import { FAN_OUT_LENGTH, IdTable, readUint32 } from './id-table.js';

const HEADER_LENGTH = 12;
const CHUNK_ROW_LENGTH = 12;
const HASH_VERSION: Readonly<Record<ObjectFormat, number>> = { sha1: 1, sha256: 2 };
const MAX_NAMES_LENGTH = 16 * MiB;

interface Chunk {
  readonly start: number;
  readonly length: number;
}

/** Says which of many packs holds an object (gitformat-pack). The pack's own index then says where. */
export class MultiPackIndex {
  readonly source: ByteSource;
  /** The names of the packs, without an extension. */
  readonly packNames: readonly string[];
  readonly #format: ObjectFormat;
  readonly #ids: IdTable;
  readonly #rows: number;
  #intact: boolean | undefined;

  constructor(source: ByteSource, format: ObjectFormat) {
    const idLength = ID_LENGTH[format];
    this.source = source;
    this.#format = format;
    try {
      const chunks = readChunks(source, format);
      const chunk = (name: string, length?: number): Chunk => {
        const found = chunks.get(name);
        if (found && (length === undefined || found.length === length)) return found;
        throw new MalformedData(`the ${name} chunk is missing or has the wrong length`);
      };
      this.#ids = new IdTable(source, chunk('OIDF', FAN_OUT_LENGTH).start, chunk('OIDL').start, idLength, idLength);
      chunk('OIDL', this.#ids.count * idLength);
      this.#rows = chunk('OOFF', this.#ids.count * 8).start;
      this.packNames = readNames(source, chunk('PNAM'), readUint32(source, 8));
    } catch (error) {
      throw locateError(error, source.name, 0);
    }
  }

  /** A position in `packNames`, or -1. */
  packOf(binsha: Uint8Array): number {
    const position = this.#ids.search(binsha);
    return position < 0 ? -1 : readUint32(this.source, this.#rows + position * 8);
  }

  /** Whether its checksum holds. A hit is confirmed by the pack, but only an intact file can vouch for a miss. */
  isIntact(): boolean {
    if (this.#intact !== undefined) return this.#intact;
    const { source } = this;
    const idLength = ID_LENGTH[this.#format];
    const end = source.size - idLength;
    const hash = createHash(this.#format);
    for (let offset = 0; offset < end; offset += MiB) hash.update(source.view(offset, Math.min(MiB, end - offset)));
    return (this.#intact = hash.digest().equals(source.view(end, idLength)));
  }
}

function readChunks(source: ByteSource, format: ObjectFormat): Map<string, Chunk> {
  const end = source.size - ID_LENGTH[format];
  if (end < HEADER_LENGTH) throw new MalformedData('the multi-pack-index is cut short');
  const header = source.view(0, HEADER_LENGTH);
  if (header.toString('latin1', 0, 4) !== 'MIDX') throw new MalformedData('it does not begin with "MIDX"');
  if (header[4] !== 1 || header[5] !== HASH_VERSION[format] || header[7] !== 0) {
    throw new MalformedData('its version, hash or base files are not supported');
  }

  const tableLength = (header[6]! + 1) * CHUNK_ROW_LENGTH;
  if (HEADER_LENGTH + tableLength > end) throw new MalformedData('the table of chunks is cut short');
  const table = source.view(HEADER_LENGTH, tableLength);
  const chunks = new Map<string, Chunk>();
  for (let at = 0; at + CHUNK_ROW_LENGTH < tableLength; at += CHUNK_ROW_LENGTH) {
    const start = Number(table.readBigUInt64BE(at + 4));
    const next = Number(table.readBigUInt64BE(at + CHUNK_ROW_LENGTH + 4));
    if (next < start || next > end) throw new MalformedData('a chunk lies outside the file');
    chunks.set(table.toString('latin1', at, at + 4), { start, length: next - start });
  }
  return chunks;
}

function readNames(source: ByteSource, { start, length }: Chunk, count: number): string[] {
  if (length > MAX_NAMES_LENGTH) throw new MalformedData('the list of packs is too long');
  const names = source.view(start, length).toString().split('\0', count);
  if (names.length < count) throw new MalformedData('the list of packs is cut short');
  return names.map((name) => name.replace(/\.(idx|pack)$/, ''));
}
