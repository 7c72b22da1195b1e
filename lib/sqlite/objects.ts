import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import type { Resources } from '../pack/resources.js';
import type { NewObject, ObjectSink } from '../store/object-sink.js';
import { singleSource } from '../store/source-set.js';
import { MIN_CHUNKED_BLOB } from './codec/chunk-sizes.js';
import type { Database } from './db/database.js';
import { SqliteSource } from './read/source.js';
import { Batch } from './write/batch.js';

/** The objects in a file. Closing them closes the file. */
export class SqliteObjectDB extends ObjectDBW {
  constructor(database: Database, resources: Resources, options: DatabaseOptions) {
    const fsync = options.fsync ?? false;
    const backend = singleSource(new SqliteSource(database, resources, fsync), () => database.close());
    super({ ...backend, rangesFrom: MIN_CHUNKED_BLOB }, sinkOf(database, resources, fsync), resources, options);
  }
}

function sinkOf(database: Database, resources: Resources, fsync: boolean): ObjectSink {
  async function write(objects: Iterable<NewObject> | AsyncIterable<NewObject>, durable: boolean): Promise<void> {
    const batch = new Batch(database.reader, resources.budget);
    try {
      for await (const object of objects) await batch.add(object);
      if (batch.count > 0) await database.write((db) => batch.insertInto(db), { durable });
      // Every object was there already, but perhaps only in a part of the log that has not been synced.
      else if (durable) await database.sync();
    } finally {
      await batch.close();
    }
  }
  return {
    put: (object, replace) => write([object], fsync || replace),
    putMany: (objects) => write(objects, true),
  };
}
