import { copyBytes, type Span } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { tooLong, tooShort } from '../../../streams/zlib/inflate.js';
import { locateError } from '../../object/errors.js';
import { OBJECT_TYPES, type ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import type { Resources } from '../../pack/resources.js';
import type { CopyInfo, CopyLocation } from '../../store/object-source.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { checkedSize, Codec } from '../codec/codec.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { SqlValue } from '../db/driver.js';

/** Chunks are cached only while all rowids are below this, since one cache key is reserved per rowid. */
const MAX_CACHED_ROWID = 2 ** 32;

/** The SQL columns of a `ContentRow`. `data` is NULL for objects larger than `limit`. */
export const contentColumns = (limit: number | '?'): string =>
  `type_num, total_size, compression, chunk_refs, iif(total_size <= ${limit}, data, NULL)`;
export type ContentRow = [type: number, size: number, method: string, chunkRefs: SqlValue, data: SqlValue];

/** Decodes one connection's rows into objects. Reads that take several statements must run inside `read`. */
export class RowReader {
  readonly db: Connection;
  /** Changes when another connection has written. A rowid may then refer to a different chunk. */
  version: string | undefined;
  readonly #resources: Resources;
  #codec: Codec | undefined;
  #cacheKeys: { readonly first: number; readonly count: number } | undefined;

  constructor(db: Connection, resources: Resources) {
    this.db = db;
    this.#resources = resources;
  }

  /** Runs `use` inside `Connection.snapshot`, and adds the object's location to errors about malformed data. */
  read<T>(binsha: Buffer, use: () => T): T {
    return this.db.snapshot(() => {
      this.refresh();
      return this.withLocation(binsha, use);
    });
  }

  withLocation<T>(binsha: Buffer, use: () => T): T {
    try {
      return use();
    } catch (error) {
      throw locateError(error, this.locationOf(binsha).file, 0);
    }
  }

  /** Drops the cached dictionaries and chunks if another connection has written. */
  refresh(): void {
    const version = this.db.version();
    if (version !== this.version) this.#codec = this.#cacheKeys = undefined;
    this.version = version;
  }

  locationOf(binsha: Buffer): CopyLocation {
    return { file: describeObject(this.db, binsha), offset: 0 };
  }

  contentRow(binsha: Buffer, limit: number): ContentRow | undefined {
    return this.db.get<ContentRow>(`SELECT ${contentColumns('?')} FROM objects WHERE sha = ?`, limit, binsha);
  }

  /** @param allocate Allocates the buffer into which chunks are concatenated. */
  content(row: ContentRow, limit: number, allocate = (size: number): Buffer => Buffer.allocUnsafe(size)): Content {
    const [typeNumber, declaredSize, method, chunkRefs, stored] = row;
    const { type, size } = headerOf(typeNumber, declaredSize);
    if (size > limit) return { type, size };
    if (stored !== null) return { type, size, data: this.decode(method, stored, size) };
    const data = allocate(size);
    let filled = 0;
    for (const rowid of decodeChunkRefs(chunkRefs)) {
      const chunk = this.#cachedChunk(rowid);
      if (filled + chunk.size > size) throw tooLong(size);
      copyBytes(chunk.bytes, chunk.start, data, filled, chunk.size);
      filled += chunk.size;
    }
    if (filled < size) throw tooShort(filled, size);
    return { type, size, data };
  }

  chunk(rowid: number): Buffer {
    const sql = 'SELECT compression, data, raw_size FROM chunks WHERE rowid = ?';
    const [method, data, size] = this.db.get<[string, SqlValue, number]>(sql, rowid) ?? missingChunk(rowid);
    return this.decode(method, data, size);
  }

  sizeOfChunk(rowid: number): number {
    const [size] = this.db.get<[number]>('SELECT raw_size FROM chunks WHERE rowid = ?', rowid) ?? missingChunk(rowid);
    return checkedSize(size);
  }

  /** Returns the stored size of the chunk list plus that of the given chunks. */
  storedSizeOf(chunkRefs: SqlValue, rowids: Iterable<number>): number {
    let size = bytesOf(chunkRefs).length;
    for (const rowid of rowids) {
      size += this.db.value<number>('SELECT length(data) FROM chunks WHERE rowid = ?', rowid) ?? missingChunk(rowid);
    }
    return size;
  }

  decode(method: string, stored: SqlValue, size: number): Buffer {
    const data = bytesOf(stored);
    const { metrics } = this.#resources;
    metrics.bytesRead += data.length;
    if (method !== 'none') metrics.entriesInflated++;
    return (this.#codec ??= new Codec(this.db)).decode(method, data, size);
  }

  #cachedChunk(rowid: number): Span {
    const { bases, metrics } = this.#resources;
    const { first, count } = (this.#cacheKeys ??= this.#reserveCacheKeys());
    const hasKey = rowid >= 0 && rowid < count;
    const cached = hasKey ? bases.get(first + rowid) : undefined;
    metrics[cached ? 'cacheHits' : 'cacheMisses']++;
    if (cached) return cached;
    const bytes = this.chunk(rowid);
    const chunk = { bytes, start: 0, size: bytes.length };
    if (hasKey) bases.put(first + rowid, 0, chunk);
    return chunk;
  }

  #reserveCacheKeys(): { first: number; count: number } {
    const last = this.db.value<number | null>('SELECT max(rowid) FROM chunks') ?? 0;
    const count = last < MAX_CACHED_ROWID ? Math.max(last, 0) + 1 : 0;
    return { first: this.#resources.reserveKeys(count), count };
  }
}

/** Names an object in error messages, in place of a file path. */
export function describeObject(db: Connection, binsha: Buffer): string {
  return `${db.file} (object ${binsha.toString('hex')})`;
}

export function headerOf(typeNumber: number, size: number): ObjectHeader {
  const type = OBJECT_TYPES[typeNumber - 1];
  if (!type) throw new MalformedData(`the type ${typeNumber} is unknown`);
  return { type, size: checkedSize(size) };
}

export function copyInfoOf(file: string, storedSize: number): CopyInfo {
  return { file, packed: false, storedSize, deltaBase: undefined, deltaDepth: 0 };
}

function missingChunk(rowid: number): never {
  throw new MalformedData(`chunk ${rowid} is missing`);
}
