import { MAX_BUFFER_LENGTH } from '../../streams/platform/runtime.js';
import { checkDatabase } from '../object/arguments.js';
import { InvalidArgument, LimitExceeded } from '../object/errors.js';
import { IStream } from '../object/istream.js';
import { Resources } from '../pack/resources.js';
import { MemorySource } from '../store/memory-source.js';
import type { LargeObject, NewObject, ObjectSink, SmallObject } from '../store/object-sink.js';
import { singleSource } from '../store/source-set.js';
import type { ObjectIds } from './bulk/read-many.js';
import { ObjectDBW } from './object-db-w.js';
import type { DatabaseOptions } from './options.js';

/** An in-memory database, for computing ids before deciding what to keep. Its memory use grows with its content. */
export class MemoryDB extends ObjectDBW {
  constructor(options: DatabaseOptions = {}) {
    const source = new MemorySource();
    super(
      singleSource(source, () => source.clear()),
      new MemorySink(source),
      new Resources(options),
      options,
    );
  }

  /** Copies objects into another database as one batch, and returns how many were new to it. */
  async streamCopy(ids: ObjectIds, target: ObjectDBW): Promise<number> {
    checkDatabase(target, 'the target', 'store');
    if (target.objectFormat !== this.objectFormat) throw new InvalidArgument('the target has another object format');
    const newIds = new Set<string>();
    const found = this.readMany(ids);
    async function* objects(): AsyncGenerator<IStream> {
      for await (const object of found) {
        if (object.error) throw object.error;
        if (!(await target.hasObject(object.binsha))) newIds.add(object.hexsha);
        // Objects that the target already has are passed too, so that they are freshened there.
        yield new IStream(object.type, object.size, object.data ?? object.stream);
      }
    }
    await target.storeEach(objects(), {});
    return newIds.size;
  }
}

class MemorySink implements ObjectSink {
  readonly #source: MemorySource;

  constructor(source: MemorySource) {
    this.#source = source;
  }

  put(object: NewObject): Promise<void> {
    return this.putMany([object]);
  }

  async putMany(objects: AsyncIterable<NewObject> | Iterable<NewObject>): Promise<void> {
    const batch: (SmallObject | undefined)[] = [];
    for await (const object of objects) batch.push(object.data ? object : await readIntoMemory(object));
    for (const object of batch) if (object) this.#source.put(object.binsha.toString('hex'), object.type, object.data);
  }
}

async function readIntoMemory(object: LargeObject): Promise<SmallObject | undefined> {
  const { type, size } = object;
  if (size > MAX_BUFFER_LENGTH) throw new LimitExceeded(`a MemoryDB is given ${size} bytes`, MAX_BUFFER_LENGTH);
  // Pages take memory only as they are filled, so an overstated size costs nothing.
  const data = Buffer.allocUnsafeSlow(size);
  let filled = 0;
  for await (const chunk of object.chunks) filled += chunk.copy(data, filled);
  const binsha = await object.finish();
  return binsha && { type, size, binsha, data };
}
