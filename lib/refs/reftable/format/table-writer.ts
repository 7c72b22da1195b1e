import zlib from 'node:zlib';
import { NO_BYTES } from '../../../../streams/bytes/bytes.js';
import { CorruptObject, LimitExceeded } from '../../../object/errors.js';
import { ID_LENGTH, type ObjectFormat } from '../../../object/id.js';
import { refNameFromKey } from '../../names.js';
import { BlockWriter } from './block-writer.js';
import {
  type BlockType,
  FOOTER_TAIL,
  HASH_IDS,
  HEADER_LENGTHS,
  MAGIC,
  type RawRecord,
  type RawRef,
} from './constants.js';
import { varint } from './encode-records.js';
import { ObjectIndex } from './object-index.js';

export interface TableOptions {
  readonly objectFormat: ObjectFormat;
  readonly blockSize: number;
  readonly restartInterval: number;
  readonly indexObjects: boolean;
}

/** Records must be sorted by key, and are consumed lazily. */
export interface TableContent {
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
  readonly refs: Iterable<RawRef>;
  readonly logs: Iterable<RawRecord>;
}

/** A block's last key and its position. */
interface IndexEntry {
  readonly key: string;
  readonly position: number;
}

/** A section with at most this many blocks gets no index, and is searched linearly. */
const MAX_UNINDEXED = 3;

/** Encodes one table. It keeps in memory only one key per block, and a bounded object index. */
export class TableWriter {
  readonly #content: TableContent;
  readonly #options: TableOptions;
  readonly #header: Buffer;
  #written = 0;
  /** Pending padding for the previous block. Omitted before a log block or the footer. */
  #padding = 0;

  constructor(content: TableContent, options: TableOptions) {
    this.#content = content;
    this.#options = options;
    const version = options.objectFormat === 'sha1' ? 1 : 2;
    const header = (this.#header = Buffer.alloc(HEADER_LENGTHS[version]!));
    header.write(MAGIC);
    header[4] = version;
    header.writeUIntBE(options.blockSize, 5, 3);
    header.writeBigUInt64BE(BigInt(content.minUpdateIndex), 8);
    header.writeBigUInt64BE(BigInt(content.maxUpdateIndex), 16);
    if (version > 1) header.write(HASH_IDS[options.objectFormat], 24);
  }

  *chunks(): Generator<Buffer> {
    const { objectFormat, indexObjects, blockSize } = this.#options;
    const ids = indexObjects ? new ObjectIndex(ID_LENGTH[objectFormat]) : undefined;
    const refs = yield* this.#section('r', this.#refRecords(), ids);
    const byId = refs.index > 0 ? ids?.finish(blockSize) : undefined;
    const objects = yield* this.#section('o', byId?.records ?? []);
    const logs = yield* this.#section('g', this.#content.logs);
    if (this.#written === 0) yield this.#header;

    const footer = Buffer.concat([this.#header], this.#header.length + FOOTER_TAIL);
    let at = this.#header.length;
    for (const field of [
      refs.index,
      32 * objects.start + (byId?.keyLength ?? 0),
      objects.index,
      logs.start,
      logs.index,
    ]) {
      at = footer.writeBigUInt64BE(BigInt(field), at);
    }
    footer.writeUInt32BE(zlib.crc32(footer.subarray(0, at)), at);
    yield footer;
  }

  *#refRecords(): Generator<RawRecord> {
    const { refs, minUpdateIndex } = this.#content;
    for (const { key, kind, updateIndex, value } of refs) {
      yield { key, kind, value: Buffer.concat([varint(updateIndex - minUpdateIndex), value]) };
    }
  }

  /**
   * Writes a section's blocks and its multi-level index. Returns the positions of the first block and the root index,
   * or 0.
   */
  *#section(
    type: BlockType,
    records: Iterable<RawRecord>,
    ids?: ObjectIndex,
  ): Generator<Buffer, { start: number; index: number }> {
    let level = yield* this.#blocks(type, records, ids);
    const start = level[0]?.position ?? 0;
    let index = 0;
    // With keys so long that a block holds only one, another level would be no shorter.
    for (let below = Infinity; level.length > MAX_UNINDEXED && level.length < below;) {
      below = level.length;
      level = yield* this.#blocks(
        'i',
        level.map(({ key, position }) => ({ key, kind: 0, value: varint(position) })),
      );
      index = level[0]!.position;
    }
    return { start, index };
  }

  *#blocks(type: BlockType, records: Iterable<RawRecord>, ids?: ObjectIndex): Generator<Buffer, IndexEntry[]> {
    const { blockSize, restartInterval } = this.#options;
    const indexEntries: IndexEntry[] = [];
    let block: BlockWriter | undefined;
    let [key, position] = ['', 0];
    for (const record of records) {
      if (record.key <= key) throw new CorruptObject(describe(record), 0, 'the records are out of order');
      if (!block?.add(record)) {
        if (block) {
          indexEntries.push({ key, position });
          yield this.#finish(type, block);
        }
        if (type === 'g') this.#padding = 0;
        position = this.#written + this.#padding;
        block = new BlockWriter(type, position === 0 ? this.#header : NO_BYTES, blockSize, restartInterval);
        if (!block.add(record)) {
          const what = `a reftable block for ${describe(record)} would have too many bytes`;
          throw new LimitExceeded(what, blockSize, undefined, "raise reftable.blockSize in the repository's config");
        }
      }
      ids?.add(record, position);
      key = record.key;
    }
    if (!block) return indexEntries;
    yield this.#finish(type, block);
    return [...indexEntries, { key, position }];
  }

  #finish(type: BlockType, block: BlockWriter): Buffer {
    const bytes = block.finish();
    const padded = Buffer.concat([Buffer.alloc(this.#padding), bytes]);
    this.#written += padded.length;
    this.#padding = type === 'g' ? 0 : this.#options.blockSize - bytes.length;
    return padded;
  }
}

function describe({ key }: RawRecord): string {
  return `the ref '${refNameFromKey(key.replace(/\0.*/s, ''))}'`;
}
