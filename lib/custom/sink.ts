import { pace, shouldYield } from '../../streams/async/pacing.js';
import { MiB, NO_BYTES } from '../../streams/bytes/bytes.js';
import { RecordSpool } from '../../streams/readable/record-spool.js';
import { Spool } from '../../streams/readable/spool.js';
import { ignoring } from '../../streams/tolerate.js';
import { checkCopy } from '../db/read/check-copy.js';
import { CorruptObject, IOFailure } from '../object/errors.js';
import { createHash } from '../object/hash.js';
import { OBJECT_TYPES, type ObjectHeader } from '../object/id.js';
import type { Resources } from '../pack/resources.js';
import type { NewObject, ObjectSink } from '../store/object-sink.js';
import type { CheckedStore } from './checked-store.js';
import { type CustomSource, MAX_CHUNK_SIZE } from './source.js';

const MAX_BATCH_OBJECTS = 500;
const MAX_BATCH_BYTES = 4 * MiB;

/** Where a spooled record's content is. */
const [IN_RECORD, IN_SPOOL, DISCARDED] = [0, 1, 2];

interface Pending extends ObjectHeader {
  readonly id: string;
  /** For a small object. */
  readonly data?: Buffer;
  chunks(): Iterable<Buffer>;
}

/**
 * Spools every write until all of it is hashed. So a store is given only whole, valid objects, each with its id, and is
 * never kept waiting in a transaction by a slow source.
 */
export class CustomSink implements ObjectSink {
  readonly #store: CheckedStore;
  readonly #source: CustomSource;
  readonly #resources: Resources;

  constructor(store: CheckedStore, source: CustomSource, resources: Resources) {
    this.#store = store;
    this.#source = source;
    this.#resources = resources;
  }

  put(object: NewObject, _replace: boolean, signal?: AbortSignal): Promise<void> {
    return this.putMany([object], signal);
  }

  async putMany(objects: AsyncIterable<NewObject> | Iterable<NewObject>, signal?: AbortSignal): Promise<void> {
    const { budget } = this.#resources;
    const [records, large] = [new RecordSpool(budget), new Spool(budget, Infinity)];
    try {
      for await (const object of objects) {
        const header = { tag: OBJECT_TYPES.indexOf(object.type), size: object.size };
        if (object.data) {
          await records.add({ ...header, method: IN_RECORD, key: object.binsha, data: object.data });
          continue;
        }
        for await (const chunk of object.chunks) await large.append(chunk);
        const key = await object.finish();
        await records.add({ ...header, method: key ? IN_SPOOL : DISCARDED, key: key ?? NO_BYTES, data: NO_BYTES });
      }
      for (const batch of this.#batches(records, large, signal)) await this.#write(batch, signal);
    } finally {
      await Promise.all([records.close(), large.close()]);
    }
  }

  /** A batch is several small objects, or one large one. */
  *#batches(records: RecordSpool, large: Spool, signal: AbortSignal | undefined): Generator<Pending[]> {
    const maxBytes = Math.min(this.#resources.memory / 16, MAX_BATCH_BYTES);
    let [batch, bytes, position] = [[] as Pending[], 0, 0];
    for (const record of records.records()) {
      const { method, size } = record;
      const header = { id: record.key.toString('hex'), type: OBJECT_TYPES[record.tag]!, size };
      if (method !== IN_RECORD) {
        const start = (position += size) - size;
        if (method === IN_SPOOL) yield [{ ...header, chunks: () => chunksOf(large, start, size, signal) }];
        continue;
      }
      const data = Buffer.from(record.data);
      if (batch.push({ ...header, data, chunks: () => [data] }) < MAX_BATCH_OBJECTS && (bytes += size) < maxBytes)
        continue;
      yield batch;
      [batch, bytes] = [[], 0];
    }
    if (batch.length > 0) yield batch;
  }

  async #write(batch: readonly Pending[], signal: AbortSignal | undefined): Promise<void> {
    const store = this.#store;
    const headersOf = (objects: readonly Pending[]): Promise<Map<string, ObjectHeader>> =>
      store.readObjects(
        objects.map(({ id }) => id),
        0,
      );
    if (shouldYield() || signal?.aborted) await pace(signal);
    const existing = await headersOf(batch);
    const wanted: Pending[] = [];
    for (const object of batch) {
      if (!existing.has(object.id) || (await this.#shouldReplace(object, signal))) wanted.push(object);
    }
    const [first] = wanted;
    if (!first) return;
    const time = Date.now();
    if (!first.data) await store.writeObject({ ...first, time }, first.chunks());
    else await store.writeObjects(wanted.map(({ id, type, size, data }) => ({ id, type, size, time, data: data! })));

    const stored = await headersOf(wanted);
    const lost = wanted.find(({ id, type, size }) => stored.get(id)?.type !== type || stored.get(id)?.size !== size);
    if (!lost) return;
    const causes = store.canDelete ? ': it lost it, or a prune whose clock is ahead deleted it' : '';
    throw new IOFailure('write to', store.name, `it accepted the object ${lost.id}, and does not have it${causes}`);
  }

  /** A corrupt copy is replaced. An intact one is written again only to renew its time, which a prune goes by. */
  async #shouldReplace(object: Pending, signal: AbortSignal | undefined): Promise<boolean> {
    const binsha = Buffer.from(object.id, 'hex');
    const checking = Promise.resolve(checkCopy(this.#source, binsha, this.#resources, signal));
    const copy = await checking.catch(ignoring(CorruptObject));
    if (!copy) return true;
    if (!this.#store.canDelete) return false;
    // After a SHA-1 collision, the content that was there first stays.
    const range = { start: 0, end: copy.size };
    const stored = copy.data
      ? [copy.data]
      : await this.#source.chunks(binsha, range, signal ?? new AbortController().signal);
    return !stored || (await sha256Of(stored)) === (await sha256Of(object.chunks()));
  }
}

function* chunksOf(spool: Spool, start: number, size: number, signal: AbortSignal | undefined): Generator<Buffer> {
  for (let at = 0; at < size; at += MAX_CHUNK_SIZE) {
    signal?.throwIfAborted();
    const chunk = Buffer.allocUnsafe(Math.min(MAX_CHUNK_SIZE, size - at));
    spool.readSync(start + at, chunk, 0, chunk.length);
    yield chunk;
  }
}

async function sha256Of(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}
