import { hash } from 'node:crypto';
import { type Eventually, then } from '../../../streams/async/eventually.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { cutChunks, cutterFor } from '../../../streams/chunkers/index.js';
import { MalformedData, UnsupportedOperation } from '../../../streams/errors.js';
import type { MemoryBudget } from '../../../streams/memory/memory-budget.js';
import { RecordSpool, type SpooledRecord } from '../../../streams/readable/record-spool.js';
import { OBJECT_TYPES } from '../../object/id.js';
import { IdSet } from '../../object/id-set.js';
import type { Resources } from '../../pack/resources.js';
import type { LargeObject, NewObject, SmallObject } from '../../store/object-sink.js';
import { decodeChunkRefs, encodeChunkRefs } from '../codec/chunk-refs.js';
import { cuttersFor, isChunked } from '../codec/chunk-sizes.js';
import { Codec, COMPRESSIONS, type Encoded, type ValueKind } from '../codec/codec.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { SqlValue } from '../db/driver.js';
import { ChunkedObject } from './chunked-object.js';

/** A record's tag is an object's type number, or one of these. */
const CHUNK = 5;
/** Chunk numbering restarts at zero. */
const RESTART = 6;

/**
 * A record's method is an index into `COMPRESSIONS`, or one of these two. `ALREADY_STORED` is a chunk that the file has
 * intact; it is spooled uncompressed in case it is pruned before the insert.
 */
const ALREADY_STORED = COMPRESSIONS.length;
const CHUNK_LIST = ALREADY_STORED + 1;

/** About 20 MiB of memory. A chunk that recurs after a restart is spooled again, but still stored once. */
const MAX_TRACKED_CHUNKS = 250_000;
const DIGEST_LENGTH = 32;

const FIND_CHUNK = 'SELECT rowid FROM chunks WHERE chunk_sha = ?';
const WRITE_CHUNK = `INSERT OR REPLACE INTO chunks (rowid, chunk_sha, raw_size, compression, data)
  VALUES (?, ?, ?, ?, ?)`;
const INSERT_CHUNKED = 'INSERT OR REPLACE INTO objects (sha, type_num, total_size, chunk_refs) VALUES (?, ?, ?, ?)';
/** `coalesce`, because some driver versions bind an empty buffer as NULL. */
const INSERT_INLINE = `INSERT OR REPLACE INTO objects (sha, type_num, total_size, compression, data)
  VALUES (?, ?, ?, ?, coalesce(?, x''))`;

/**
 * A batch of objects to insert. They are chunked, hashed and compressed into a spool with no lock held, so a slow
 * source blocks no other writer; the transaction then only inserts rows. Until then, chunks are identified by their
 * number within the batch. Always call `close`.
 */
export class Batch {
  count = 0;
  readonly #reader: Connection;
  readonly #codec: Codec;
  readonly #memoryBudget: MemoryBudget;
  readonly #spool: RecordSpool;
  readonly #digest = Buffer.allocUnsafe(DIGEST_LENGTH);
  #chunkHashes: IdSet | undefined;
  #previousObject: ChunkedObject | undefined;

  constructor(reader: Connection, { budget, memoryBudget }: Resources) {
    this.#memoryBudget = memoryBudget;
    this.#reader = reader;
    this.#codec = Codec.forWriting(reader);
    this.#spool = new RecordSpool(budget);
  }

  async add(object: NewObject): Promise<void> {
    if (this.#chunkHashes && this.#chunkHashes.count > MAX_TRACKED_CHUNKS) {
      this.#chunkHashes.free();
      this.#chunkHashes = this.#previousObject = undefined;
      await this.#spool.add({ tag: RESTART, method: 0, size: 0, key: NO_BYTES, data: NO_BYTES });
    }
    const tag = OBJECT_TYPES.indexOf(object.type) + 1;
    const numbers = object.data ? await this.#chunkSmall(object) : await this.#chunkLarge(object);
    const key = object.data ? object.binsha : await object.finish();
    if (!key) return;
    this.count++;
    if (!numbers) return this.#spoolEncoded(tag, key, object.data!, object.type);
    return this.#spool.add({ tag, method: CHUNK_LIST, size: object.size, key, data: encodeChunkRefs(numbers) });
  }

  /** Inserts everything, inside the caller's transaction. */
  async insertInto(db: Connection): Promise<void> {
    const codec = Codec.forWriting(db);
    // Training may have replaced the dictionaries since the batch began.
    const isStale = !this.#codec.isReadableBy(codec);
    const encodedOf = ({ method, data, size }: SpooledRecord, kind: ValueKind): Eventually<Encoded> => {
      if (method === ALREADY_STORED) return codec.encode(data, kind);
      const name = COMPRESSIONS[method]!;
      return isStale ? codec.encode(this.#codec.decode(name, data, size), kind) : { method: name, data };
    };
    let rowids: number[] = [];
    for (const record of this.#spool.records()) {
      if (shouldYield()) await pace();
      const { tag, method, size, key, data } = record;
      if (tag === RESTART) rowids = [];
      else if (tag === CHUNK) rowids.push(await this.#insertChunk(db, record, () => encodedOf(record, 'chunk')));
      else if (method === CHUNK_LIST) {
        const chunkRefs = encodeChunkRefs(decodeChunkRefs(data).map((number) => rowids[number]!));
        db.run(INSERT_CHUNKED, key, tag, size, chunkRefs);
      } else {
        const encoded = await encodedOf(record, OBJECT_TYPES[tag - 1]!);
        db.run(INSERT_INLINE, key, tag, size, encoded.method, encoded.data);
      }
    }
  }

  close(): Promise<void> {
    this.#chunkHashes?.free();
    return this.#spool.close();
  }

  /** Returns the object's chunk numbers, or `undefined` if it is to be stored inline. */
  async #chunkSmall(object: SmallObject): Promise<number[] | undefined> {
    if (!isChunked(object)) return undefined;
    const { data, size } = object;
    const cutter = cutterFor(data, cuttersFor(size));
    if (cutter.cut(data, 0, size) === size) return undefined;
    const chunked = new ChunkedObject(data, cutter);
    await chunked.split(this.#previousObject, (chunk) => this.#addChunk(chunk));
    this.#previousObject = chunked;
    return chunked.numbers;
  }

  async #chunkLarge({ chunks, size }: LargeObject): Promise<number[]> {
    const numbers: number[] = [];
    for await (const chunk of cutChunks(chunks, cuttersFor(size))) numbers.push(await this.#addChunk(chunk));
    return numbers;
  }

  /** Returns the chunk's number, and spools the chunk if it is new to the batch. */
  #addChunk(chunk: Buffer): Eventually<number> {
    const key = this.#digest;
    key.write(hash('sha256', chunk, 'binary'), 'binary');
    const hashes = (this.#chunkHashes ??= new IdSet(DIGEST_LENGTH, this.#memoryBudget));
    const next = hashes.count;
    const number = hashes.add(key);
    if (number < next) return number;
    const spooling = this.#hasIntactCopy(key, chunk)
      ? this.#spool.add({ tag: CHUNK, method: ALREADY_STORED, size: chunk.length, key, data: chunk })
      : this.#spoolEncoded(CHUNK, key, chunk, 'chunk');
    return then(spooling, () => number);
  }

  /** A new object must not share a corrupt chunk. A stored chunk that fails this check is overwritten. */
  #hasIntactCopy(key: Buffer, chunk: Buffer): boolean {
    const sql = 'SELECT compression, data FROM chunks WHERE chunk_sha = ? AND raw_size = ?';
    const row = this.#reader.get<[string, SqlValue]>(sql, key, chunk.length);
    try {
      return row !== undefined && this.#codec.decode(row[0], bytesOf(row[1]), chunk.length).equals(chunk);
    } catch (error) {
      if (error instanceof MalformedData || error instanceof UnsupportedOperation) return false;
      throw error;
    }
  }

  #spoolEncoded(tag: number, key: Buffer, raw: Buffer, kind: ValueKind): Eventually<void> {
    return then(this.#codec.encode(raw, kind), ({ method, data }) =>
      this.#spool.add({ tag, method: COMPRESSIONS.indexOf(method), size: raw.length, key, data }),
    );
  }

  #insertChunk(
    db: Connection,
    { key, size, method }: SpooledRecord,
    encode: () => Eventually<Encoded>,
  ): Eventually<number> {
    const rowid = db.value<number>(FIND_CHUNK, key);
    if (rowid !== undefined && method === ALREADY_STORED) return rowid;
    return then(
      encode(),
      (encoded) => db.run(WRITE_CHUNK, rowid ?? null, key, size, encoded.method, encoded.data).lastInsertRowid,
    );
  }
}
