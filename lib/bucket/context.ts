import type { ByteRange } from '../../streams/bytes/bytes.js';
import { CorruptObject } from '../object/errors.js';
import type { Resources } from '../pack/resources.js';
import { BlockCache } from '../store/ranged/block-cache.js';
import { decodeGarbage, type Garbage, NO_GARBAGE } from './format/garbage.js';
import { garbageKey } from './format/keys.js';
import type { State } from './format/state.js';
import type { Settings } from './options.js';
import { linkedController, type SlotPool } from '../../streams/async/parallel.js';
import { DiskBlocks } from './read/disk-blocks.js';
import type { BucketReader } from './read/reader.js';
import type { Bucket } from './services/bucket.js';
import type { Requests } from './services/requests.js';
import type { StateFile } from './state-file.js';
import { freshen } from './write/freshen.js';

/** The state shared by all components of one open repository. */
export class Context implements BucketReader {
  readonly bucket: Bucket;
  readonly requests: Requests;
  readonly state: StateFile;
  readonly settings: Settings;
  readonly resources: Resources;
  readonly blocks: BlockCache;
  /** Concurrency beyond one chunk per stream, for read-ahead and for write-behind. */
  readonly extraSlots: Readonly<Record<'reading' | 'writing', SlotPool>>;
  readonly fetchController = linkedController(undefined).controller;
  #garbage: { token: string; list: Garbage } | undefined;

  constructor(parts: Pick<Context, 'bucket' | 'requests' | 'state' | 'settings' | 'resources'>) {
    ({
      bucket: this.bucket,
      requests: this.requests,
      state: this.state,
      settings: this.settings,
      resources: this.resources,
    } = parts);
    const { cacheSize, concurrency, chunkSize } = this.settings;
    this.blocks = new BlockCache(cacheSize, new DiskBlocks(this.resources));
    const free = Math.min(concurrency - 1, Math.floor(this.resources.memory / 8 / chunkSize));
    this.extraSlots = { reading: { free }, writing: { free } };
  }

  /** Reads a key, or a range of it, that the state refers to. Throws `CorruptObject` if it is missing or truncated. */
  async getRequired(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer> {
    const bytes = await this.bucket.get(key, range, signal);
    const file = this.bucket.name + key;
    if (!bytes) throw new CorruptObject(file, 0, 'the file is missing');
    if (range && bytes.length !== range.end - range.start) {
      throw new CorruptObject(file, range.start + bytes.length, 'the file is cut short');
    }
    return bytes;
  }

  freshen(kind: 'packs' | 'blobs', token: string): Promise<boolean> {
    return freshen(this.state, kind, token);
  }

  /** Returns the latest state and its garbage list, which is `undefined` if corrupt. */
  async latestWithGarbage(): Promise<{ state: State; garbage: Garbage | undefined }> {
    for (let state = await this.state.refresh(); ; state = this.state.known) {
      const garbage = await this.garbageOf(state);
      // A `gc` may have replaced the list just now.
      if (garbage || (await this.state.refresh()).garbage === state.garbage) return { state, garbage };
    }
  }

  /** Returns `undefined` if the list is missing or corrupt. */
  async garbageOf({ garbage: token }: State): Promise<Garbage | undefined> {
    if (token === undefined) return NO_GARBAGE;
    if (this.#garbage?.token === token) return this.#garbage.list;
    try {
      const list = await decodeGarbage(await this.getRequired(garbageKey(token)), this.bucket.name + garbageKey(token));
      this.#garbage = { token, list };
      return list;
    } catch (error) {
      if (error instanceof CorruptObject) return undefined;
      throw error;
    }
  }

  async close(): Promise<void> {
    try {
      await this.state.confirmWrites(this.settings.timeout);
    } finally {
      this.requests.close();
      await Promise.all([this.bucket.close(), this.blocks.close()]);
    }
  }
}
