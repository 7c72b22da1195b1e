import type { Bytes } from './bytes.js';
import { ChunkStream } from './chunk-stream.js';
import type { DeltaChunkList } from './delta-chunk-list.js';

/** A Readable that plays a chunk list over its base. It takes the list over, and closes it with itself. */
export class DeltaApplyReader extends ChunkStream {
  /** The number of bytes that it will give. */
  readonly size: number;
  readonly #list: DeltaChunkList;

  constructor(list: DeltaChunkList, base: Bytes, options: { readonly signal?: AbortSignal } = {}) {
    super((signal) => list.apply(base, { signal }), list.plan.budget, options.signal);
    this.size = list.size();
    this.#list = list;
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    super._destroy(error, (outcome) => {
      this.#list.close().then(() => callback(outcome), callback);
    });
  }
}
