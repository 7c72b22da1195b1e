import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';
import type { Context } from '../context.js';
import type { PackEntry, State } from '../format/state.js';
import { ChunkedBlobs } from './chunked-blobs.js';
import { RemotePack } from './remote-pack.js';

/** The packs and large blobs of the latest state that has been seen. */
export class BucketSourceSet implements SourceSet {
  readonly hasFixedSources = true;
  readonly #context: Context;
  #state: State | undefined;
  #tokens: string | undefined;
  #generation = 0;
  #packs = new Map<string, RemotePack>();
  #blobs!: ChunkedBlobs;

  constructor(context: Context) {
    this.#context = context;
  }

  get generation(): number {
    this.#follow();
    return this.#generation;
  }

  *sources(binsha?: Buffer): Generator<ObjectSource> {
    this.#follow();
    const packs = this.#packs;
    yield this.#blobs;
    for (const pack of packs.values()) if (!binsha || pack.mayHave(binsha)) yield pack;
  }

  /** The pack with whatever has been fetched of it, unless the state has dropped it meanwhile. */
  packOf(entry: PackEntry): RemotePack {
    this.#follow();
    return this.#packs.get(entry.token) ?? new RemotePack(this.#context, entry);
  }

  async refresh(): Promise<void> {
    await this.#context.state.refresh();
  }

  close(): Promise<void> {
    return this.#context.close();
  }

  /** A pack that is dropped needs no closing: its readers go on for as long as `gc` leaves its files. */
  #follow(): void {
    const state = this.#context.state.known;
    if (state === this.#state) return;
    this.#state = state;
    const tokens = [...state.packs, ...state.blobs].map(({ token }) => token).join();
    if (tokens === this.#tokens) return;
    this.#tokens = tokens;
    this.#generation++;
    this.#packs = new Map(state.packs.map((entry) => [entry.token, this.packOf(entry)]));
    this.#blobs = new ChunkedBlobs(this.#context, state.blobs);
  }
}
