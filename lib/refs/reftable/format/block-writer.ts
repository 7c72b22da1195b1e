import zlib from 'node:zlib';
import { writeDistance } from '../../../pack/format/entry-encoding.js';
import { BLOCK_HEADER, type BlockType, type RawRecord, RESTART_LENGTH } from './constants.js';

/** The restart count is a 16-bit field. */
const MAX_RESTARTS = 0xffff;

/** Scratch space for the two varints before a key. */
const head = new Uint8Array(16);

/** Fills one block with records, which must be added in key order. */
export class BlockWriter {
  readonly #type: BlockType;
  readonly #bytes: Buffer;
  readonly #start: number;
  readonly #restartInterval: number;
  readonly #restarts: number[] = [];
  #length: number;
  #count = 0;
  #lastKey = '';

  /** @param fileHeader The first block of a table includes the file header. */
  constructor(type: BlockType, fileHeader: Buffer, size: number, restartInterval: number) {
    this.#type = type;
    this.#bytes = Buffer.allocUnsafe(size);
    fileHeader.copy(this.#bytes);
    this.#start = this.#length = fileHeader.length + BLOCK_HEADER;
    this.#restartInterval = restartInterval;
  }

  /** Returns false if the record does not fit. */
  add({ key, kind, value }: RawRecord): boolean {
    const bytes = this.#bytes;
    const shared = this.#count % this.#restartInterval === 0 ? 0 : commonPrefixLength(key, this.#lastKey);
    const isRestart = shared === 0 && this.#restarts.length < MAX_RESTARTS;
    const headLength = writeDistance(head, writeDistance(head, 0, shared), 8 * (key.length - shared) + kind);
    const end = this.#length + headLength + key.length - shared + value.length;
    // Git reads at most the block size to inflate a log block, so leave room for deflate's overhead.
    const slack = this.#type === 'g' && this.#count > 0 ? 16 + bytes.length / 2048 : 0;
    if (end + RESTART_LENGTH * (this.#restarts.length + Number(isRestart)) + 2 + slack > bytes.length) return false;

    if (isRestart) this.#restarts.push(this.#length);
    let at = this.#length;
    for (let i = 0; i < headLength; i++) bytes[at++] = head[i]!;
    for (let i = shared; i < key.length; i++) bytes[at++] = key.charCodeAt(i);
    bytes.set(value, at);
    this.#length = end;
    this.#count++;
    this.#lastKey = key;
    return true;
  }

  /** Returns the encoded block, without padding. */
  finish(): Buffer {
    const [bytes, start] = [this.#bytes, this.#start];
    let end = this.#length;
    for (const offset of this.#restarts) end = bytes.writeUIntBE(offset, end, RESTART_LENGTH);
    end = bytes.writeUInt16BE(this.#restarts.length, end);
    bytes.write(this.#type, start - BLOCK_HEADER, 'latin1');
    bytes.writeUIntBE(end, start - 3, 3);
    if (this.#type !== 'g') return bytes.subarray(0, end);
    return Buffer.concat([bytes.subarray(0, start), zlib.deflateSync(bytes.subarray(start, end))]);
  }
}

export function commonPrefixLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}
