import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';
import type { PackEntry, State } from '../format/state.js';
import { ChunkedBlobs } from './chunked-blobs.js';
import { BucketPack } from './bucket-pack.js';
import type { BucketReader } from './reader.js';

/** The packs and large blobs of the latest state that has been seen. */
export class BucketSourceSet implements SourceSet {
  readonly hasFixedSources = true;
  readonly #context: BucketReader;
  #state: State | undefined;
  #tokens: string | undefined;
  #generation = 0;
  #packs = new Map<string, BucketPack>();
  #blobs!: ChunkedBlobs;

  constructor(context: BucketReader) {
    this.#context = context;
  }

  get generation(): number {
    this.#syncWithState();
    return this.#generation;
  }

  *sources(binsha?: Buffer): Generator<ObjectSource> {
    this.#syncWithState();
    const packs = this.#packs;
    yield this.#blobs;
    for (const pack of packs.values()) if (!binsha || pack.mayHave(binsha)) yield pack;
  }

  /** Returns the existing reader, with its cached blocks, or a new one if the state no longer lists the pack. */
  packOf(entry: PackEntry): BucketPack {
    this.#syncWithState();
    return this.#packs.get(entry.token) ?? new BucketPack(this.#context, entry);
  }

  async refresh(): Promise<void> {
    await this.#context.state.refresh();
  }

  close(): Promise<void> {
    return this.#context.close();
  }

  /** A removed pack needs no closing: its readers continue until `gc` deletes its files. */
  #syncWithState(): void {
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
