import { type ByteRange, KiB, MiB } from '../../streams/bytes/bytes.js';
import { isWhole } from '../../streams/bytes/range.js';
import { ignoring } from '../../streams/tolerate.js';
import { BadObject, IOFailure } from '../object/errors.js';
import { createObjectHash, hashObject } from '../object/hash.js';
import type { ObjectHeader } from '../object/id.js';
import { joinIds, splitIds } from '../object/id-list.js';
import { IdSet, NO_ROW } from '../object/id-set.js';
import type { Content, ScannedObject, ScannerOptions } from '../object/read-results.js';
import type { Resources } from '../pack/resources.js';
import type { CopyInfo, CopyLocation, ObjectSource, Scanner } from '../store/object-source.js';
import type { ReadAhead } from '../store/source-set.js';
import type { CheckedStore, Part } from './checked-store.js';
import { idTestFor } from './state.js';
import type { ObjectEntry } from './store.js';

/** A batch read takes this much of each object. Larger ones are then read by id. */
const BATCH_READ_SIZE = 64 * KiB;
const MAX_IDS_PER_BATCH = 256;
export const MAX_CHUNK_SIZE = MiB;
/** The whole store is listed in these parts, so that 1/256 of its ids is in memory. */
export const PREFIXES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** A user's store as a source. Nothing else guards its bytes, so whatever is read whole is hashed. */
export class CustomSource implements ObjectSource {
  readonly #store: CheckedStore;
  readonly #resources: Resources;
  readonly #isId: (text: unknown) => boolean;
  readonly #chunkSize: number;
  readonly #idsPerBatch: number;
  readonly #bytesPerId: number;
  /** What `readAhead` has loaded, by the identity of the id's Buffer. */
  readonly #loaded = new WeakMap<Buffer, Part>();

  constructor(store: CheckedStore, resources: Resources) {
    this.#store = store;
    this.#resources = resources;
    this.#isId = idTestFor(resources.format);
    this.#chunkSize = Math.min(Math.max(Math.floor(resources.memory / 16), 16 * KiB), MAX_CHUNK_SIZE);
    this.#idsPerBatch = Math.min(Math.ceil(resources.memory / 16 / BATCH_READ_SIZE), MAX_IDS_PER_BATCH);
    this.#bytesPerId = Math.min(BATCH_READ_SIZE, resources.inMemoryLimit);
  }

  get readAhead(): ReadAhead | undefined {
    if (!this.#store.canReadMany) return undefined;
    const load: ReadAhead['load'] = async (binshas, withContent) => {
      const byId = new Map(binshas.map((binsha) => [binsha.toString('hex'), binsha]));
      if (byId.size < 2) return;
      // If it fails, each object is read alone, and gets its own error.
      const reading = this.#store.readObjects([...byId.keys()], withContent ? this.#bytesPerId : 0);
      const parts = await reading.catch(ignoring(IOFailure));
      for (const [id, binsha] of byId) if (parts?.has(id)) this.#loaded.set(binsha, parts.get(id)!);
    };
    return { maxIds: this.#idsPerBatch, load };
  }

  async has(binsha: Buffer): Promise<boolean> {
    return (await this.header(binsha)) !== undefined;
  }

  async header(binsha: Buffer): Promise<ObjectHeader | undefined> {
    const part = await this.#firstPart(binsha, 0);
    return part && { type: part.type, size: part.size };
  }

  async read(binsha: Buffer, limit: number): Promise<Content | undefined> {
    const id = binsha.toString('hex');
    const first = await this.#firstPart(binsha, Math.min(limit, this.#chunkSize));
    if (!first) return undefined;
    const { type, size } = first;
    if (size > limit) return { type, size };
    let { data } = first;
    if (data.length < size) {
      data = Buffer.allocUnsafe(size);
      let filled = first.data.copy(data);
      for await (const chunk of this.#parts(id, first, { start: filled, end: size }))
        filled += chunk.copy(data, filled);
    }
    this.#checkId(id, hashObject(this.#resources.format, type, data));
    return { type, size, data };
  }

  async chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): Promise<AsyncIterable<Buffer> | undefined> {
    const header = await this.header(binsha);
    return header && this.#hashed(binsha.toString('hex'), header, range, signal);
  }

  async list(prefix: string): Promise<Buffer> {
    const ids = new Set<string>();
    for await (const { id } of this.entries(prefix)) ids.add(id);
    return joinIds([...ids]);
  }

  entries(prefix: string): AsyncGenerator<ObjectEntry, void> {
    return this.#store.listObjects(prefix, this.#isId);
  }

  locationOf(binsha: Buffer): CopyLocation {
    return { file: `${this.#store.name} (object ${binsha.toString('hex')})`, offset: 0 };
  }

  async copyInfo(binsha: Buffer): Promise<CopyInfo | undefined> {
    const header = await this.header(binsha);
    return header && { file: undefined, packed: false, storedSize: header.size, deltaBase: undefined, deltaDepth: 0 };
  }

  /** One for each scan, since it remembers what it has yielded. */
  get scanner(): Scanner | undefined {
    if (!this.#store.canReadMany) return undefined;
    let seen: IdSet;
    return {
      // Unknown, and only used to put sources in order.
      count: () => Number.MAX_SAFE_INTEGER,
      pin: () => {
        seen = new IdSet(this.#resources.idLength, this.#resources.memoryBudget);
        return () => seen.free();
      },
      contains: (binsha) => seen.find(binsha) !== NO_ROW,
      batches: (options) => this.#scan(options, (binsha) => seen.add(binsha)),
    };
  }

  async #firstPart(binsha: Buffer, end: number): Promise<Part | undefined> {
    const loaded = this.#loaded.get(binsha);
    return this.#loaded.delete(binsha) ? loaded : this.#store.readObject(binsha.toString('hex'), 0, end);
  }

  async *#scan({ types, signal }: ScannerOptions, onListed: (binsha: Buffer) => void): AsyncGenerator<ScannedObject[]> {
    const { format, idLength } = this.#resources;
    for (const prefix of PREFIXES) {
      signal?.throwIfAborted();
      const listed = [...splitIds(await this.list(prefix), idLength)];
      for (let at = 0; at < listed.length; at += this.#idsPerBatch) {
        const batch = listed.slice(at, at + this.#idsPerBatch);
        const ids = batch.map((binsha) => binsha.toString('hex'));
        const parts = await this.#store.readObjects(ids, this.#bytesPerId);
        yield batch.flatMap((binsha, row): ScannedObject[] => {
          onListed(binsha);
          const part = parts.get(ids[row]!);
          if (part && types && !types.has(part.type)) return [];
          const isIntact =
            part?.size === part?.data.length && part && hashObject(format, part.type, part.data) === ids[row];
          return [isIntact ? { binsha, type: part.type, data: part.data } : { binsha }];
        });
      }
    }
  }

  async *#hashed(
    id: string,
    header: ObjectHeader,
    range: ByteRange,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    const hash = isWhole(range, header.size) ? createObjectHash(this.#resources.format, header) : undefined;
    for await (const chunk of this.#parts(id, header, range, signal)) {
      hash?.update(chunk);
      yield chunk;
    }
    if (hash) this.#checkId(id, hash.digest('hex'));
  }

  async *#parts(
    id: string,
    header: ObjectHeader,
    range: ByteRange,
    signal?: AbortSignal,
  ): AsyncGenerator<Buffer, void> {
    for (let at = range.start; at < range.end;) {
      signal?.throwIfAborted();
      const part: Part | undefined = await this.#store.readObject(id, at, Math.min(at + this.#chunkSize, range.end));
      // It was pruned meanwhile.
      if (!part) throw new BadObject(id);
      if (part.type !== header.type || part.size !== header.size || part.data.length === 0) {
        throw this.#store.corrupt(`object ${id}`, 'its type or size changed while it was read', at);
      }
      at += part.data.length;
      yield part.data;
    }
  }

  #checkId(id: string, actual: string): void {
    if (actual !== id) throw this.#store.corrupt(`object ${id}`, `the content hashes to ${actual}`);
  }
}
