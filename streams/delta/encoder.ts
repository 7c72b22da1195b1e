import { copyBytes, dataViewOf, NO_BYTES } from '../bytes/bytes.js';
import { MAX_DELTA_HEADER } from './decoder.js';
import { BLOCK_SIZE, type DeltaIndex } from './encoder-index.js';

const MAX_LITERAL = 127;

/** The format allows longer copies, but git never writes them, so other readers may not handle them. */
const MAX_COPY = 0x10000;

/** An opcode, four bytes of offset and two of length. */
const MAX_COPY_INSTRUCTION = 7;

/** Encodes deltas (gitformat-pack, "Deltified representation") into a reused buffer. */
export class DeltaEncoder {
  #output = NO_BYTES;
  #size = 0;

  /**
   * Returns a delta from the indexed base to `target`, in a buffer that is valid only until the next call. Returns
   * `undefined` as soon as the delta looks likely to exceed `maxSize` bytes.
   */
  encode(index: DeltaIndex, target: Uint8Array, maxSize = Infinity): Buffer | undefined {
    const { base } = index;
    const targetView = dataViewOf(target);
    this.#size = 0;
    this.#reserve(MAX_DELTA_HEADER);
    this.#writeSize(base.length);
    this.#writeSize(target.length);

    let done = 0;
    while (this.#size <= maxSize) {
      // A match is detected only some bytes after its start.
      const last = Math.min(target.length - BLOCK_SIZE, done + (maxSize - this.#size) + BLOCK_SIZE);
      let at = index.findMatch(targetView, done, last);
      if (at < 0) break;
      const end = at + index.longestMatch(targetView, at, target.length);
      let from = index.matchStart;
      for (; at > done && from > 0 && base[from - 1] === target[at - 1]; at--) from--;
      this.#writeLiterals(target, done, at);
      this.#writeCopies(from, end - at);
      done = end;
    }
    if (this.#size + (target.length - done) > maxSize) return undefined;
    this.#writeLiterals(target, done, target.length);
    return this.#size <= maxSize ? this.#output.subarray(0, this.#size) : undefined;
  }

  #writeSize(size: number): void {
    for (; size >= 128; size = Math.floor(size / 128)) this.#output[this.#size++] = 0x80 + (size % 128);
    this.#output[this.#size++] = size;
  }

  #writeLiterals(target: Uint8Array, start: number, end: number): void {
    for (; start < end; start += MAX_LITERAL) {
      const length = Math.min(end - start, MAX_LITERAL);
      this.#reserve(1 + length);
      this.#output[this.#size] = length;
      copyBytes(target, start, this.#output, this.#size + 1, length);
      this.#size += 1 + length;
    }
  }

  #writeCopies(offset: number, length: number): void {
    for (; length > 0; offset += MAX_COPY, length -= MAX_COPY) {
      this.#reserve(MAX_COPY_INSTRUCTION);
      const opcodeAt = this.#size++;
      // A length of zero encodes `MAX_COPY`.
      this.#output[opcodeAt] =
        0x80 | this.#writeOperand(offset, 0x01) | this.#writeOperand(length < MAX_COPY ? length : 0, 0x10);
    }
  }

  /** Writes the non-zero bytes of `value`, and returns the opcode bits that mark them as present. */
  #writeOperand(value: number, firstBit: number): number {
    let bits = 0;
    for (let bit = firstBit; value > 0; bit *= 2) {
      const byte = value % 256;
      value = (value - byte) / 256;
      if (byte === 0) continue;
      this.#output[this.#size++] = byte;
      bits |= bit;
    }
    return bits;
  }

  #reserve(length: number): void {
    if (this.#size + length <= this.#output.length) return;
    const grown = Buffer.allocUnsafeSlow(2 * (this.#size + length));
    this.#output.copy(grown, 0, 0, this.#size);
    this.#output = grown;
  }
}
