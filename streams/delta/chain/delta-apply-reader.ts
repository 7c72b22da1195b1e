import { Readable } from 'node:stream';
import type { Bytes } from '../../bytes/bytes.js';
import { ChunkStream } from '../../readable/chunk-stream.js';
import type { DeltaChunkList } from './delta-chunk-list.js';

/** A Readable of the result of applying a chunk list to its base. It owns both, and closes them when it closes. */
export class DeltaApplyReader extends ChunkStream {
  /** The number of bytes that it will produce. */
  readonly size: number;
  readonly #list: DeltaChunkList;
  readonly #baseStream: Readable | undefined;

  constructor(list: DeltaChunkList, base: Bytes, options: { readonly signal?: AbortSignal } = {}) {
    super((signal) => list.apply(base, { signal }), list.plan.budget, options.signal);
    this.size = list.size();
    this.#list = list;
    // An early error of the base is thrown when it is read, and must not crash the process before that.
    if (base instanceof Readable) this.#baseStream = base.on('error', () => {});
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#baseStream?.destroy();
    super._destroy(error, (outcome) => {
      this.#list.close().then(() => callback(outcome), callback);
    });
  }
}
