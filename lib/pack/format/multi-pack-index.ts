import { MiB } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { locateError } from '../../object/errors.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { hasValidChecksum } from './checksum.js';
import { type Chunk, ChunkFile, HASH_VERSION } from './chunk-file.js';
import { type IdTable, readUint32 } from './fanout-table.js';
import { LARGE_OFFSET } from './idx.js';

const HEADER_LENGTH = 12;
const MAX_NAMES_LENGTH = 16 * MiB;

/**
 * Reads a multi-pack-index (gitformat-pack). Lookups take only the pack from it, and the offset from that pack's index.
 */
export class MultiPackIndex {
  readonly source: ByteSource;
  /** The names of the packs, without an extension. */
  readonly packNames: readonly string[];
  readonly ids: IdTable;
  readonly #format: ObjectFormat;
  readonly #rows: number;
  readonly #largeOffsets: Chunk | undefined;
  #intact: boolean | undefined;

  constructor(source: ByteSource, format: ObjectFormat) {
    this.source = source;
    this.#format = format;
    try {
      const chunks = readChunks(source, format);
      this.ids = chunks.ids();
      this.#rows = chunks.require('OOFF', this.ids.count * 8).start;
      this.#largeOffsets = chunks.find('LOFF');
      this.packNames = readNames(source, chunks.require('PNAM'), readUint32(source, 8));
    } catch (error) {
      throw locateError(error, source.name, 0);
    }
  }

  /** Returns the object's pack as an index into `packNames`, or -1. */
  packOf(binsha: Uint8Array): number {
    const position = this.ids.search(binsha);
    return position < 0 ? -1 : readUint32(this.source, this.#rows + position * 8);
  }

  /** Returns the pack and offset recorded for the object at `position` in `ids`. */
  locationAt(position: number): { pack: number; offset: number } {
    const word = (at: number): number => readUint32(this.source, at);
    const [pack, offset] = [word(this.#rows + position * 8), word(this.#rows + position * 8 + 4)];
    const large = this.#largeOffsets;
    if (!large || offset < LARGE_OFFSET) return { pack, offset };
    const row = (offset - LARGE_OFFSET) * 8;
    if (row + 8 > large.length) throw new MalformedData('a 64-bit offset is outside its table');
    return { pack, offset: word(large.start + row) * 2 ** 32 + word(large.start + row + 4) };
  }

  /**
   * Returns whether the trailer checksum is correct. A hit is confirmed by the pack's own index, but a miss can be
   * trusted only if this file is intact.
   */
  isIntact(): boolean {
    return (this.#intact ??= hasValidChecksum(this.source, this.#format));
  }
}

function readChunks(source: ByteSource, format: ObjectFormat): ChunkFile {
  const end = source.size - ID_LENGTH[format];
  if (end < HEADER_LENGTH) throw new MalformedData('the multi-pack-index is cut short');
  const header = source.view(0, HEADER_LENGTH);
  if (header.toString('latin1', 0, 4) !== 'MIDX') throw new MalformedData('it does not begin with "MIDX"');
  // Version 2 differs only in that the names of the packs need not be sorted.
  if ((header[4] !== 1 && header[4] !== 2) || header[5] !== HASH_VERSION[format] || header[7] !== 0) {
    throw new MalformedData('its version, hash or base files are not supported');
  }
  return new ChunkFile(source, format, HEADER_LENGTH, header[6]!);
}

function readNames(source: ByteSource, { start, length }: Chunk, count: number): string[] {
  if (length > MAX_NAMES_LENGTH) throw new MalformedData('the list of packs is too long');
  const names = source.view(start, length).toString().split('\0', count);
  if (names.length < count) throw new MalformedData('the list of packs is cut short');
  return names.map((name) => name.replace(/\.(idx|pack)$/, ''));
}
