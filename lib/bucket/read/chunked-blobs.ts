import type { Eventually } from '../../../streams/async/eventually.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import type { ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import type { CopyInfo, CopyLocation, ObjectSource } from '../../store/object-source.js';
import { type Chunk, decodeChunk, decodeChunkList, keyOfChunk } from '../format/chunks.js';
import { chunkListKey } from '../format/keys.js';
import type { BlobEntry } from '../format/state.js';
import { mapAhead } from '../../../streams/async/parallel.js';
import type { BucketReader } from './reader.js';

export async function readChunkList(
  context: BucketReader,
  blob: BlobEntry,
  signal?: AbortSignal,
): Promise<Iterable<Chunk>> {
  const key = chunkListKey(blob.token);
  return decodeChunkList(await context.getRequired(key, undefined, signal), blob, context.bucket.name + key);
}

/** Returns a chunk's content, verified against its hash. */
export async function readChunk(context: BucketReader, chunk: Chunk, signal?: AbortSignal): Promise<Buffer> {
  const key = keyOfChunk(chunk);
  return decodeChunk(await context.getRequired(key, undefined, signal), chunk, context.bucket.name + key);
}

/** Streams a byte range of a blob. Fetches only the chunks that overlap it, several at a time. */
export async function* readBlob(
  context: BucketReader,
  blob: BlobEntry,
  range: ByteRange,
  signal?: AbortSignal,
): AsyncGenerator<Buffer, void> {
  const chunks = await readChunkList(context, blob, signal);
  function* overlapping(): Generator<{ chunk: Chunk; start: number }> {
    let start = 0;
    for (const chunk of chunks) {
      if (start >= range.end) return;
      if (start + chunk.size > range.start) yield { chunk, start };
      start += chunk.size;
    }
  }
  const contents = mapAhead(overlapping(), context.extraSlots.reading, signal, async ({ chunk, start }, taskSignal) =>
    (await readChunk(context, chunk, taskSignal)).subarray(Math.max(range.start - start, 0), range.end - start),
  );
  for await (const content of contents) {
    const step = context.resources.budget.chunkSize;
    for (let at = 0; at < content.length; at += step) yield content.subarray(at, at + step);
  }
}

/** The large blobs of one state. */
export class ChunkedBlobs implements ObjectSource {
  readonly #context: BucketReader;
  readonly #blobs: ReadonlyMap<string, BlobEntry>;

  constructor(context: BucketReader, blobs: readonly BlobEntry[]) {
    this.#context = context;
    this.#blobs = new Map(blobs.map((blob) => [blob.id, blob]));
  }

  has(binsha: Buffer): boolean {
    return this.#find(binsha) !== undefined;
  }

  header(binsha: Buffer): ObjectHeader | undefined {
    const blob = this.#find(binsha);
    return blob && { type: 'blob', size: blob.size };
  }

  read(binsha: Buffer, limit: number): Eventually<Content | undefined> {
    const blob = this.#find(binsha);
    return blob && blob.size <= limit ? this.#readWhole(blob) : this.header(binsha);
  }

  chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncIterable<Buffer> | undefined {
    const blob = this.#find(binsha);
    return blob && readBlob(this.#context, blob, range, signal);
  }

  list(prefix: string): Buffer {
    const ids = [...this.#blobs.keys()].filter((id) => id.startsWith(prefix));
    return Buffer.from(ids.sort().join(''), 'hex');
  }

  locationOf(binsha: Buffer): CopyLocation {
    return { file: this.#context.bucket.name + chunkListKey(this.#find(binsha)!.token), offset: 0 };
  }

  copyInfo(binsha: Buffer): CopyInfo | undefined {
    const blob = this.#find(binsha);
    if (!blob) return undefined;
    const { file } = this.locationOf(binsha);
    return { file, packed: false, storedSize: blob.storedSize, deltaBase: undefined, deltaDepth: 0 };
  }

  freshen(binsha: Buffer): Eventually<boolean> {
    const blob = this.#find(binsha);
    return blob !== undefined && (this.#context.freshen?.('blobs', blob.token) ?? false);
  }

  #find(binsha: Buffer): BlobEntry | undefined {
    return this.#blobs.size === 0 ? undefined : this.#blobs.get(binsha.toString('hex'));
  }

  async #readWhole(blob: BlobEntry): Promise<Content> {
    const { size } = blob;
    const data = Buffer.allocUnsafe(size);
    let filled = 0;
    for await (const piece of readBlob(this.#context, blob, { start: 0, end: size }))
      filled += piece.copy(data, filled);
    return { type: 'blob', size, data };
  }
}
