import type { SlotPool } from '../../../streams/async/parallel.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import type { FetchContext } from '../../store/ranged/remote-file.js';
import type { State } from '../format/state.js';

/** What reading the objects of a bucket takes. `Context` does it through a service's SDK, and a browser without one. */
export interface BucketReader extends FetchContext {
  readonly bucket: { readonly name: string };
  readonly state: { readonly known: State; refresh(): Promise<State> };
  readonly extraSlots: { readonly reading: SlotPool };
  /** Aborts block fetches. All readers share those, so no single reader's signal may abort them. */
  readonly fetchController?: AbortController;
  /** Reads a key, or a range of it, that the state refers to. Throws if it is missing or truncated. */
  getRequired(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer>;
  /** Restarts the prune grace period of a pack or a large blob. Returns false if `gc` has removed it. */
  freshen?(kind: 'packs' | 'blobs', token: string): Promise<boolean>;
  close(): Promise<void>;
}
