import zlib from 'node:zlib';
import type { Eventually } from '../../../streams/async/eventually.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import type { StagedFile } from '../../../streams/fs/staged-file.js';
import { isBytes } from '../../../streams/realms.js';
import { deflateChunks, deflateWhole } from '../../../streams/zlib/deflate.js';
import type { ObjectHeader } from '../../object/id.js';
import { kindOfType, PACK_HEADER_LENGTH } from '../format/entry.js';
import { encodeEntryHeader } from '../format/entry-encoding.js';
import type { PendingPack } from './pending-pack.js';

type ObjectContent = Buffer | AsyncIterable<Uint8Array>;

/** Appends an object as a non-delta entry, and returns the entry's CRC-32. */
export async function appendEntry(
  file: StagedFile,
  { type, size }: ObjectHeader,
  content: ObjectContent,
): Promise<number> {
  const header = encodeEntryHeader(kindOfType(type), size);
  const first = Buffer.concat([header, isBytes(content) ? await deflateWhole(content) : NO_BYTES]);
  let crc = zlib.crc32(first);
  file.append(first);
  if (isBytes(content)) return crc;
  for await (const chunk of deflateChunks(content)) {
    crc = zlib.crc32(chunk, crc);
    file.append(chunk);
  }
  return crc;
}

/** Builds a pack without deltas, one object at a time, when the object count is not known in advance. */
export class PackAppender {
  readonly pending: PendingPack;
  #ids = Buffer.alloc(1024);
  readonly #offsets: number[] = [];
  readonly #crcs: number[] = [];

  private constructor(pending: PendingPack) {
    this.pending = pending;
  }

  static begin(pending: PendingPack): PackAppender {
    // `fixHeaderAndTrailer` writes the pack header.
    pending.pack.size = PACK_HEADER_LENGTH;
    return new PackAppender(pending);
  }

  get count(): number {
    return this.#offsets.length;
  }

  /** @param getId Called after the content is written. If it returns `undefined`, the entry is removed again. */
  async append(
    header: ObjectHeader,
    content: ObjectContent,
    getId: () => Eventually<Buffer | undefined>,
  ): Promise<void> {
    const { pack } = this.pending;
    const offset = pack.size;
    const crc = await appendEntry(pack, header, content);
    const binsha = await getId();
    if (!binsha) return pack.truncate(offset);
    const at = this.count * binsha.length;
    if (at + binsha.length > this.#ids.length) this.#ids = Buffer.concat([this.#ids], 2 * this.#ids.length);
    this.#ids.set(binsha, at);
    this.#offsets.push(offset);
    this.#crcs.push(crc);
  }

  async finish(): Promise<void> {
    const columns = { count: this.count, ids: this.#ids, offsets: this.#offsets, crcs: this.#crcs };
    await this.pending.writeIndex(columns, await this.pending.fixHeaderAndTrailer(this.count));
  }
}
