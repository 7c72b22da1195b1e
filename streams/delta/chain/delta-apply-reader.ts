import { Readable } from 'node:stream';
import type { Bytes } from '../../bytes/bytes.js';
import { ChunkStream } from '../../readable/chunk-stream.js';
import type { DeltaChunkList } from './delta-chunk-list.js';

/** A Readable that plays a chunk list over its base. It takes both over, and closes them with itself. */
export class DeltaApplyReader extends ChunkStream {
  /** The number of bytes that it will give. */
  readonly size: number;
  readonly #list: DeltaChunkList;
  readonly #baseStream: Readable | undefined;

  constructor(list: DeltaChunkList, base: Bytes, options: { readonly signal?: AbortSignal } = {}) {
    super((signal) => list.apply(base, { signal }), list.plan.budget, options.signal);
    this.size = list.size();
    this.#list = list;
    // An early failure of the base is raised when it is read, and must not bring the process down before that.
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
