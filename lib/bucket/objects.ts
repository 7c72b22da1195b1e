import type { Metrics } from '../../streams/metrics.js';
import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { AlreadyClosed, UnsupportedOperation } from '../object/errors.js';
import type { Context } from './context.js';
import type { BucketSourceSet } from './read/source-set.js';
import type { RequestMetrics } from './services/requests.js';
import { BucketSink } from './write/sink.js';

export interface BucketMetrics extends Metrics, RequestMetrics {
  /** Reads of packs and indexes that the cache of fetched blocks answered, and those that waited for the service. */
  readonly blockHits: number;
  readonly blockMisses: number;
}

/** The objects of a repository in a bucket. */
export class BucketObjectDB extends ObjectDBW {
  readonly #context: Context;

  /** @internal */
  constructor(context: Context, backend: BucketSourceSet, options: DatabaseOptions) {
    super(backend, new BucketSink(context), context.resources, options);
    this.#context = context;
  }

  override metrics(): BucketMetrics {
    const { requests, blocks } = this.#context;
    return { ...super.metrics(), ...requests.metrics(), blockHits: blocks.hits, blockMisses: blocks.misses };
  }

  /** Closing waits for the streams, which must not be left waiting for a silent service. */
  override close(): Promise<void> {
    this.#context.stopFetching.abort(new AlreadyClosed('the database was closed'));
    return super.close();
  }

  // These would work only when the cache happened to have the answer.
  override hasObjectSync(): never {
    return this.#refuseSync();
  }

  override infoSync(): never {
    return this.#refuseSync();
  }

  override readSync(): never {
    return this.#refuseSync();
  }

  #refuseSync(): never {
    this.lookup.checkOpen();
    throw new UnsupportedOperation('a bucket cannot answer synchronously; use the asynchronous method');
  }
}
