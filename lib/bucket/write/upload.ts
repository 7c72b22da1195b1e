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
import { type Chunk, encodeChunk, encodeChunkList, hashChunk, keyOfChunk } from '../format/chunks.js';
import type { Garbage } from '../format/garbage.js';
import { chunkPrefix, listKey, newToken, packKey, parseChunkKey } from '../format/keys.js';
import type { BlobEntry, PackEntry, State } from '../format/state.js';
import { encodeTimes } from '../format/times.js';
import { mapAhead, mapParallel } from '../parallel.js';
import { readChunk } from '../read/chunked-blobs.js';
import { type Body, bodyOf, type ListedKey } from '../services/bucket.js';

/** A pack of up to this many objects has hints in the state. */
const MAX_HINTS = 256;

type TimeOf = (binsha: Buffer) => number;

/** Files on their way into the bucket. No reader sees them until a state names them, and if none does, they are garbage. */
export class Upload {
  readonly packs: PackEntry[] = [];
  readonly blobs: BlobEntry[] = [];
  readonly #context: Context;
  /** Every file that the packs and blobs need, whether it was sent or found there. */
  readonly #keys = new Set<string>();
  readonly #chunks = new Map<string, Promise<Chunk>>();
  /** Sent last, so that a batch which fails leaves none. */
  readonly #lists = new Map<string, Buffer>();
  /** The count of sweeps when all the files were last known to be safe. */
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
    const { count, hints, times } = await this.#describe(index, timeOf);
    const bodies = { pack: bodyOfFile(pack), idx: bodyOfFile(index), times: times && bodyOf(times) };
    await mapParallel(['pack', 'idx', 'times'] as const, 3, signal, async (extension, stop) => {
      if (bodies[extension]) await this.#put(packKey(token, extension), bodies[extension], stop);
    });
    const time = times ? undefined : Date.now();
    this.packs.push({ token, size: pack.size, indexSize: index.size, count, hints, time });
  }

  /**
   * @param identify Called once the content has gone by; without an id, the blob is not wanted after all.
   * @param distrust Whether to read each chunk that is there before relying on it, whatever the settings say, as in a repair.
   */
  async addBlob(
    content: Bytes,
    identify: () => Eventually<Buffer | undefined>,
    distrust = false,
    signal?: AbortSignal,
  ): Promise<void> {
    const { settings, spare } = this.#context;
    const average = settings.chunkSize;
    const cuts = cutChunks(content, fastCdcCutter({ min: Math.floor(average / 2), average, max: 3 * average }));
    const chunks: Chunk[] = [];
    for await (const chunk of mapAhead(cuts, spare.writing, signal, (lent, stop) =>
      this.#addChunk(lent, distrust || settings.verifySharedChunks, stop),
    )) {
      chunks.push(chunk);
    }
    const id = (await identify())?.toString('hex');
    if (id === undefined) return;
    const token = newToken();
    this.#lists.set(listKey(token), encodeChunkList(chunks, id));
    const sum = (field: 'size' | 'storedSize'): number => chunks.reduce((total, chunk) => total + chunk[field], 0);
    this.blobs.push({ id, size: sum('size'), storedSize: sum('storedSize'), token, time: Date.now() });
  }

  /** Makes all of it visible in one step. `check` throws if the latest state will not do. */
  async publish(check?: (state: State) => void, signal?: AbortSignal): Promise<void> {
    if (this.packs.length + this.blobs.length === 0) return;
    const { concurrency } = this.#context.settings;
    await mapParallel(this.#lists, concurrency, signal, ([key, list], stop) => this.#put(key, bodyOf(list), stop));
    const ids = new Set(this.blobs.map(({ id }) => id));
    await this.#context.state.update(async (state) => {
      check?.(state);
      await this.checkIntact(state);
      const now = <T>(entry: T): T => ({ ...entry, time: Date.now() });
      return {
        packs: [...this.packs.map(now), ...state.packs],
        blobs: [...state.blobs.filter(({ id }) => !ids.has(id)), ...this.blobs.map(now)],
      };
    }, signal);
  }

  /**
   * Throws if a sweep has taken any of the files. A sweep dooms files by changing the state, and only then deletes them.
   * So what passes here is safe for as long as `state` is the latest, which is the condition of the write that follows.
   */
  async checkIntact(state: State): Promise<void> {
    if (state.sweeps === this.#sweeps) return;
    const { bucket, settings } = this.#context;
    const garbage = await this.#context.garbageOf(state);
    // The list has been replaced, so the write will be refused, and this is asked again.
    if (!garbage && (await this.#context.state.refresh()).serial !== state.serial) return;
    await mapParallel(this.#keys, settings.concurrency, undefined, async (key, stop) => {
      if (garbage && !garbage.doomed.has(key) && (await bucket.get(key, { start: 0, end: 1 }, stop))) return;
      throw new WriteOvertaken(`gc swept ${bucket.name}${key} away before this write could publish it`);
    });
    this.#sweeps = state.sweeps;
  }

  async #put(key: string, body: Body, signal: AbortSignal | undefined): Promise<void> {
    await this.#context.state.checkWritable();
    this.#keys.add(key);
    await this.#context.bucket.put(key, body, signal);
  }

  /** The file has lain in the temporary folder since its objects were checked. */
  async #verifyChecksum(file: StagedFile, signal: AbortSignal | undefined): Promise<void> {
    const { resources } = this.#context;
    const source = resources.open(file.path);
    await new ChecksumPass(source, resources.format, signal).finish().finally(() => source.close());
  }

  async #describe(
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

  #addChunk(lent: Buffer, distrust: boolean, signal: AbortSignal): Promise<Chunk> {
    const hash = hashChunk(lent);
    let chunk = this.#chunks.get(hash);
    if (!chunk) this.#chunks.set(hash, (chunk = this.#findOrSend(hash, Buffer.from(lent), distrust, signal)));
    return chunk;
  }

  async #findOrSend(hash: string, content: Buffer, distrust: boolean, signal: AbortSignal): Promise<Chunk> {
    const size = content.length;
    for (const found of await this.#copiesOf(hash, size, signal)) {
      if (distrust && !(await this.#isSound(found, signal))) continue;
      this.#keys.add(keyOfChunk(found));
      return found;
    }
    const stored = await encodeChunk(content);
    const chunk = { hash, token: newToken(), size, storedSize: stored.length };
    await this.#put(keyOfChunk(chunk), bodyOf(stored), signal);
    return chunk;
  }

  /** Newest first, since a repair leaves two. One that `gc` has found unused may go at any time, and is passed over. */
  async #copiesOf(hash: string, size: number, signal: AbortSignal): Promise<Chunk[]> {
    const garbage = await (this.#garbage ??= this.#readGarbage());
    if (!garbage) return [];
    const listed: ListedKey[] = [];
    for await (const file of this.#context.bucket.list(chunkPrefix(hash), signal)) listed.push(file);
    return listed
      .sort((a, b) => b.modified - a.modified)
      .flatMap(({ key, size: storedSize }) => {
        const parsed = garbage.waiting.has(key) || garbage.doomed.has(key) ? undefined : parseChunkKey(key);
        const fits = parsed?.isCompressed ? storedSize > 0 && storedSize < size : storedSize === size;
        return parsed && fits ? [{ hash, token: parsed.token, size, storedSize }] : [];
      });
  }

  async #readGarbage(): Promise<Garbage | undefined> {
    const { state, garbage } = await this.#context.latest();
    if (this.#keys.size === 0) this.#sweeps = state.sweeps;
    return garbage;
  }

  #isSound(chunk: Chunk, signal: AbortSignal): Promise<boolean> {
    return readChunk(this.#context, chunk, signal).then(
      () => true,
      (error: unknown) => (error instanceof CorruptObject ? false : Promise.reject(error as Error)),
    );
  }
}
