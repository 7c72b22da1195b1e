import type { Metrics } from '../../streams/metrics.js';
import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { AlreadyClosed, UnsupportedOperation } from '../object/errors.js';
import type { Context } from './context.js';
import type { BucketSourceSet } from './read/source-set.js';
import type { RequestMetrics } from './services/requests.js';
import { BucketSink } from './write/sink.js';

export interface BucketMetrics extends Metrics, RequestMetrics {
  /** Reads of packs and indexes that hit the block cache, and those that waited for the service. */
  readonly blockHits: number;
  readonly blockMisses: number;
}

/** The objects of a repository in a bucket. */
export class BucketObjectDB extends ObjectDBW {
  readonly #context: Context;

  /** @internal */
  constructor(context: Context, sourceSet: BucketSourceSet, options: DatabaseOptions) {
    super(sourceSet, new BucketSink(context), context.resources, options);
    this.#context = context;
  }

  override metrics(): BucketMetrics {
    const { requests, blocks } = this.#context;
    return { ...super.metrics(), ...requests.metrics(), blockHits: blocks.hits, blockMisses: blocks.misses };
  }

  /** Aborts fetches first: closing waits for open streams, which an unresponsive service would stall. */
  override close(): Promise<void> {
    this.#context.fetchController.abort(new AlreadyClosed('the database was closed'));
    return super.close();
  }

  // Synchronous reads would work only on a cache hit, so they always throw.
  override hasObjectSync(): never {
    return this.#throwSyncUnsupported();
  }

  override infoSync(): never {
    return this.#throwSyncUnsupported();
  }

  override readSync(): never {
    return this.#throwSyncUnsupported();
  }

  #throwSyncUnsupported(): never {
    this.lookup.checkOpen();
    throw new UnsupportedOperation('a bucket cannot answer synchronously; use the asynchronous method');
  }
}
