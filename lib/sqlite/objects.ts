import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import type { Resources } from '../pack/resources.js';
import type { NewObject, ObjectSink } from '../store/object-sink.js';
import { singleSource } from '../store/source-set.js';
import { MIN_CHUNKED_BLOB } from './codec/chunk-sizes.js';
import type { Database } from './db/database.js';
import { SqliteSource } from './read/source.js';
import { Batch } from './write/batch.js';

/** The object database of a SQLite repository. Closing it closes the file. */
export class SqliteObjectDB extends ObjectDBW {
  constructor(database: Database, resources: Resources, options: DatabaseOptions) {
    const fsync = options.fsync ?? false;
    const sourceSet = singleSource(new SqliteSource(database, resources, fsync), () => database.close());
    super(
      { ...sourceSet, minRangeReadSize: MIN_CHUNKED_BLOB },
      createSink(database, resources, fsync),
      resources,
      options,
    );
  }
}

function createSink(database: Database, resources: Resources, fsync: boolean): ObjectSink {
  async function write(objects: Iterable<NewObject> | AsyncIterable<NewObject>, durable: boolean): Promise<void> {
    const batch = new Batch(database.reader, resources);
    try {
      for await (const object of objects) await batch.add(object);
      if (batch.count > 0) await database.write((db) => batch.insertInto(db), { durable });
      // Every object already exists, but possibly only in a part of the write-ahead log that is not yet fsynced.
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
