import type { Eventually } from '../../../streams/async/eventually.js';
import type { Bytes } from '../../../streams/bytes/bytes.js';
import { cutChunks } from '../../../streams/chunkers/cut-chunks.js';
import { fastCdcCutter } from '../../../streams/chunkers/fast-cdc.js';
import type { StagedFile } from '../../../streams/fs/staged-file.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { CorruptObject } from '../../object/errors.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import { PackIndex } from '../../pack/format/idx.js';
import type { PendingPack } from '../../pack/staging/pending-pack.js';
import type { Context } from '../context.js';
import { WriteOvertaken } from '../errors.js';
import { type Chunk, encodeChunkList, hashChunk, keyOfChunk } from '../format/chunks.js';
import type { Garbage } from '../format/garbage.js';
import { chunkListKey, chunkPrefix, newToken, packKey, parseChunkKey } from '../format/keys.js';
import type { BlobEntry, PackEntry, State } from '../format/state.js';
import { encodeTimes } from '../format/times.js';
import { mapAhead, mapParallel } from '../../../streams/async/parallel.js';
import { readChunk } from '../read/chunked-blobs.js';
import { type Body, bodyOf, type ListedKey } from '../services/bucket.js';
import { encodeChunk } from './encode-chunk.js';

/** A pack of up to this many objects gets `PackEntry.hints`. */
const MAX_HINTS = 256;

type TimeOf = (binsha: Buffer) => number;

/** The files of one write. Readers see them only once `publish` adds them to the state; otherwise they are garbage. */
export class Upload {
  readonly packs: PackEntry[] = [];
  readonly blobs: BlobEntry[] = [];
  readonly #context: Context;
  /** The key of every file that the packs and blobs need, whether uploaded or already stored. */
  readonly #keys = new Set<string>();
  readonly #chunks = new Map<string, Promise<Chunk>>();
  /** Chunk lists, by key. Uploaded last, so that a failed batch leaves none behind. */
  readonly #lists = new Map<string, Buffer>();
  /** `State.sweeps` when all the files were last known not to be marked for deletion. */
  #sweeps: number;
  #garbage: Promise<Garbage | undefined> | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#sweeps = context.state.known.sweeps;
  }

  /** @param timeOf For a merged pack: when each object was last stored. */
  async addPack(pending: PendingPack, options: OperationOptions = {}, timeOf?: TimeOf): Promise<void> {
    const { signal, onProgress } = options;
    const token = newToken();
    const [pack, index] = [pending.pack, pending.index!];
    for (const file of [pack, index]) await this.#verifyChecksum(file, signal);
    const total = pack.size + index.size;
    let done = 0;
    const bodyOfFile = (file: StagedFile): Body => ({
      size: file.size,
      read: ({ start, end }) => {
        const part = Buffer.allocUnsafe(end - start);
        file.readAt(start, part);
        onProgress?.({ phase: 'Uploading', unit: 'bytes', done: Math.min((done += part.length), total), total });
        return part;
      },
    });
    const { count, hints, times } = await this.#summarizeIndex(index, timeOf);
    const bodies = { pack: bodyOfFile(pack), idx: bodyOfFile(index), times: times && bodyOf(times) };
    await mapParallel(['pack', 'idx', 'times'] as const, 3, signal, async (extension, taskSignal) => {
      if (bodies[extension]) await this.#put(packKey(token, extension), bodies[extension], taskSignal);
    });
    const time = times ? undefined : Date.now();
    this.packs.push({ token, size: pack.size, indexSize: index.size, count, hints, time });
  }

  /**
   * @param getId Called after the content is consumed. If it returns `undefined`, the blob is not stored.
   * @param forceVerify Verify each stored chunk before sharing it, regardless of `verifySharedChunks`. For repairs.
   */
  async addBlob(
    content: Bytes,
    getId: () => Eventually<Buffer | undefined>,
    forceVerify = false,
    signal?: AbortSignal,
  ): Promise<void> {
    const { settings, extraSlots } = this.#context;
    const average = settings.chunkSize;
    const pieces = cutChunks(content, fastCdcCutter({ min: Math.floor(average / 2), average, max: 3 * average }));
    const chunks: Chunk[] = [];
    for await (const chunk of mapAhead(pieces, extraSlots.writing, signal, (borrowed, taskSignal) =>
      this.#addChunk(borrowed, forceVerify || settings.verifySharedChunks, taskSignal),
    )) {
      chunks.push(chunk);
    }
    const id = (await getId())?.toString('hex');
    if (id === undefined) return;
    const token = newToken();
    this.#lists.set(chunkListKey(token), encodeChunkList(chunks, id));
    const sum = (field: 'size' | 'storedSize'): number => chunks.reduce((total, chunk) => total + chunk[field], 0);
    this.blobs.push({ id, size: sum('size'), storedSize: sum('storedSize'), token, time: Date.now() });
  }

  /** Makes the packs and blobs visible atomically. `check` may throw to reject the latest state. */
  async publish(check?: (state: State) => void, signal?: AbortSignal): Promise<void> {
    if (this.packs.length + this.blobs.length === 0) return;
    const { concurrency } = this.#context.settings;
    await mapParallel(this.#lists, concurrency, signal, ([key, list], taskSignal) =>
      this.#put(key, bodyOf(list), taskSignal),
    );
    const ids = new Set(this.blobs.map(({ id }) => id));
    await this.#context.state.update(async (state) => {
      check?.(state);
      await this.checkNotDeleted(state);
      const withCurrentTime = <T>(entry: T): T => ({ ...entry, time: Date.now() });
      return {
        packs: [...this.packs.map(withCurrentTime), ...state.packs],
        blobs: [...state.blobs.filter(({ id }) => !ids.has(id)), ...this.blobs.map(withCurrentTime)],
      };
    }, signal);
  }

  /**
   * Throws if `gc` has deleted any of the files, or marked one for deletion. `gc` marks files by changing the state
   * before it deletes them, so a pass holds while `state` is the latest, which the following conditional write ensures.
   */
  async checkNotDeleted(state: State): Promise<void> {
    if (state.sweeps === this.#sweeps) return;
    const { bucket, settings } = this.#context;
    const garbage = await this.#context.garbageOf(state);
    // The garbage list was replaced, so the conditional write will be rejected and this check repeated.
    if (!garbage && (await this.#context.state.refresh()).serial !== state.serial) return;
    await mapParallel(this.#keys, settings.concurrency, undefined, async (key, taskSignal) => {
      if (garbage && !garbage.markedForDeletion.has(key) && (await bucket.get(key, { start: 0, end: 1 }, taskSignal)))
        return;
      throw new WriteOvertaken(`gc swept ${bucket.name}${key} away before this write could publish it`);
    });
    this.#sweeps = state.sweeps;
  }

  async #put(key: string, body: Body, signal: AbortSignal | undefined): Promise<void> {
    await this.#context.state.checkWritable();
    this.#keys.add(key);
    await this.#context.bucket.put(key, body, signal);
  }

  /** Verifies the trailer checksum: the file has been in the temporary folder since its objects were checked. */
  async #verifyChecksum(file: StagedFile, signal: AbortSignal | undefined): Promise<void> {
    const { resources } = this.#context;
    const source = resources.open(file.path);
    await new ChecksumPass(source, resources.format, signal).finish().finally(() => source.close());
  }

  async #summarizeIndex(
    file: StagedFile,
    timeOf: TimeOf | undefined,
  ): Promise<Pick<PackEntry, 'count' | 'hints'> & { times?: Buffer }> {
    const { resources } = this.#context;
    const source = resources.open(file.path);
    try {
      const index = new PackIndex(source, resources.idLength);
      const { count } = index;
      const hints =
        count > MAX_HINTS ? undefined : Array.from({ length: count }, (_, at) => index.idAt(at).toString('hex', 0, 2));
      return {
        count,
        hints: hints?.join(''),
        times: timeOf && (await encodeTimes(count, (at) => timeOf(index.idAt(at)))),
      };
    } finally {
      source.close();
    }
  }

  #addChunk(borrowed: Buffer, verify: boolean, signal: AbortSignal): Promise<Chunk> {
    const hash = hashChunk(borrowed);
    let chunk = this.#chunks.get(hash);
    if (!chunk) this.#chunks.set(hash, (chunk = this.#findOrUpload(hash, Buffer.from(borrowed), verify, signal)));
    return chunk;
  }

  async #findOrUpload(hash: string, content: Buffer, verify: boolean, signal: AbortSignal): Promise<Chunk> {
    const size = content.length;
    for (const found of await this.#copiesOf(hash, size, signal)) {
      if (verify && !(await this.#isIntact(found, signal))) continue;
      this.#keys.add(keyOfChunk(found));
      return found;
    }
    const stored = await encodeChunk(content);
    const chunk = { hash, token: newToken(), size, storedSize: stored.length };
    await this.#put(keyOfChunk(chunk), bodyOf(stored), signal);
    return chunk;
  }

  /**
   * Returns the stored copies of a chunk, newest first, since a repair leaves two. Skips those on the garbage list,
   * which may be deleted at any time.
   */
  async #copiesOf(hash: string, size: number, signal: AbortSignal): Promise<Chunk[]> {
    const garbage = await (this.#garbage ??= this.#readGarbage());
    if (!garbage) return [];
    const listed: ListedKey[] = [];
    for await (const file of this.#context.bucket.list(chunkPrefix(hash), signal)) listed.push(file);
    return listed
      .sort((a, b) => b.modified - a.modified)
      .flatMap(({ key, size: storedSize }) => {
        const parsed = garbage.waiting.has(key) || garbage.markedForDeletion.has(key) ? undefined : parseChunkKey(key);
        const hasValidSize = parsed?.isCompressed ? storedSize > 0 && storedSize < size : storedSize === size;
        return parsed && hasValidSize ? [{ hash, token: parsed.token, size, storedSize }] : [];
      });
  }

  async #readGarbage(): Promise<Garbage | undefined> {
    const { state, garbage } = await this.#context.latestWithGarbage();
    if (this.#keys.size === 0) this.#sweeps = state.sweeps;
    return garbage;
  }

  #isIntact(chunk: Chunk, signal: AbortSignal): Promise<boolean> {
    return readChunk(this.#context, chunk, signal).then(
      () => true,
      (error: unknown) => (error instanceof CorruptObject ? false : Promise.reject(error as Error)),
    );
  }
}
