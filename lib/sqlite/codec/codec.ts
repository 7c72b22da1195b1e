import { type Eventually, then } from '../../../streams/async/eventually.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { deflateWhole } from '../../../streams/zlib/deflate.js';
import { inflate, toOwned } from '../../../streams/zlib/inflate.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import type { ObjectType } from '../../object/id.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { SqlValue } from '../db/driver.js';
import { readMetadata } from '../db/schema.js';
import type { Compression } from '../options.js';
import { checkSize, compressZstd, decompressZstd, idOfDictionary, parseFrameHeader, requireZstd } from './zstd.js';

export const COMPRESSIONS: readonly Compression[] = ['none', 'zlib', 'zstd'];

/** What a stored value contains, which selects its zstd dictionary. */
export type ValueKind = ObjectType | 'chunk';
export const KINDS_WITH_DICTIONARY = ['commit', 'tree', 'chunk'] as const;

/**
 * Name prefix of the dictionaries in `named_files`. The suffix `_<kind>` marks a current dictionary. The suffix `_<id>`
 * marks a replaced one, and older files have one with no suffix; those two are used only for decoding.
 */
export const DICTIONARY_FILE = '_zstd_dict';

/** Larger values are the chunks of huge objects. They get zlib's fastest level, as git's loose objects do. */
const FAST_LEVEL_THRESHOLD = 32 * KiB;

export interface Encoded {
  readonly method: Compression;
  readonly data: Buffer;
}

export function checkCompression(method: Compression): Compression {
  if (!COMPRESSIONS.includes(method)) {
    throw new InvalidArgument(`the compression is 'none', 'zlib' or 'zstd', not '${String(method)}'`);
  }
  if (method === 'zstd') requireZstd();
  return method;
}

/** Validates a size read from a row: a SQLite column may hold a value of any type. */
export function checkedSize(size: number): number {
  if (Number.isSafeInteger(size) && size >= 0) return size;
  throw new MalformedData(`the size ${size} is not a number of bytes`);
}

export function readCompression(db: Connection): Compression {
  const method = (readMetadata(db, 'compression') ?? 'none') as Compression;
  if (COMPRESSIONS.includes(method)) return method;
  throw new UnsupportedOperation(`${db.file} asks for the unknown compression '${method}'`);
}

/** Compresses and decompresses values, using a snapshot of the file's compression method and dictionaries. */
export class Codec {
  readonly #method: Compression | undefined;
  readonly #byName = new Map<string, Buffer>();
  readonly #byId = new Map<number, Buffer>();

  /** Without a method, it only decodes. */
  constructor(db: Connection, method?: Compression) {
    this.#method = method;
    const sql = `SELECT path, contents FROM named_files WHERE path GLOB '${DICTIONARY_FILE}*'`;
    for (const [name, contents] of db.all<[string, SqlValue]>(sql)) {
      const dictionary = bytesOf(contents);
      const id = idOfDictionary(dictionary);
      if (!id) continue;
      this.#byName.set(name, dictionary);
      this.#byId.set(id, dictionary);
    }
  }

  static forWriting(db: Connection): Codec {
    return new Codec(db, readCompression(db));
  }

  /**
   * Returns `raw` itself for a commit, tree or tag that does not shrink. Blobs are compressed regardless, because
   * dulwich-sqlite searches uncompressed ones with LIKE, which ignores case and stops at a NUL.
   */
  encode(raw: Buffer, kind: ValueKind, zstdLevel?: number): Eventually<Encoded> {
    const method = this.#method ?? 'none';
    // A tree is mostly ids: zlib would save only a quarter, and inflating would take most of its read time.
    const shouldCompress = method === 'zstd' || (method === 'zlib' && kind !== 'tree');
    if (!shouldCompress || raw.length === 0) return { method: 'none', data: raw };
    const compressed =
      method === 'zlib'
        ? deflateWhole(raw, raw.length > FAST_LEVEL_THRESHOLD ? 1 : undefined)
        : compressZstd(raw, this.dictionaryFor(kind), zstdLevel);
    return then(compressed, (data): Encoded =>
      data.length < raw.length || kind === 'blob' || kind === 'chunk'
        ? { method, data }
        : { method: 'none', data: raw },
    );
  }

  /** Returns the content, possibly `data` itself. Throws unless it is `size` bytes long. */
  decode(method: string, data: Buffer, size: number): Buffer {
    checkedSize(size);
    if (method === 'zlib') {
      return toOwned(inflate({ source: new BufferSource('a row', data), start: 0, limit: data.length }, size));
    }
    if (method === 'zstd') {
      const { dictionaryId } = parseFrameHeader(data);
      const dictionary = this.#byId.get(dictionaryId);
      if (dictionaryId && !dictionary) throw new MalformedData(`the zstd dictionary ${dictionaryId} is missing`);
      return decompressZstd(data, size, dictionary);
    }
    if (method !== 'none') throw new MalformedData(`the compression '${method}' is unknown`);
    checkSize(data.length, size);
    return data;
  }

  /** A small blob is like a chunk of a large one. dulwich-sqlite writes it with no dictionary, but reads it with any. */
  dictionaryFor(kind: ValueKind): Buffer | undefined {
    return this.#byName.get(`${DICTIONARY_FILE}_${kind === 'blob' ? 'chunk' : kind}`);
  }

  hasDictionary(id: number): boolean {
    return this.#byId.has(id);
  }

  /** Whether `other` has every dictionary that this codec has. */
  isReadableBy(other: Codec): boolean {
    return [...this.#byId].every(([id, dictionary]) => other.#byId.get(id)?.equals(dictionary));
  }
}
