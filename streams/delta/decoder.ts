import { dataViewOf, KiB, type Span } from '../bytes/bytes.js';
import { ByteCursor } from '../bytes/varint.js';
import { MalformedData } from '../errors.js';

/** The most bytes that git reads for a delta's header: its base size and result size. */
export const MAX_DELTA_HEADER = 20;

/** The longest instruction: an opcode and 127 literal bytes. */
export const MAX_INSTRUCTION = 128;

/** The value of `DeltaDecoder.copyFrom` for an insert instruction, which carries its own bytes. */
export const LITERAL = -1;

const SHORT_COPY = 64;
const MIN_CACHED_VIEW = 64 * KiB;

/** Decodes and checks a delta, one instruction at a time (gitformat-pack, "Deltified representation"). */
export class DeltaDecoder {
  readonly baseSize: number;
  readonly resultSize: number;
  /** For a streamed delta, replace this to continue in the next piece. */
  input: ByteCursor;
  /** The current instruction: an offset in the base, or `LITERAL` for the `length` bytes before `input.position`. */
  copyFrom = LITERAL;
  length = 0;
  /** Bytes of result, up to and including the current instruction. */
  produced = 0;

  constructor(input: ByteCursor) {
    const start = input.position;
    this.input = input;
    this.baseSize = input.size();
    this.resultSize = input.size();
    if (input.position - start > MAX_DELTA_HEADER) throw new MalformedData("a delta's sizes take too many bytes");
  }

  static of({ bytes, start, size }: Span): DeltaDecoder {
    return new DeltaDecoder(new ByteCursor(bytes, start, start + size));
  }

  next(): void {
    this.#decode(this.input.position + 1, undefined);
  }

  /** Call after the last instruction. */
  finish(): void {
    if (this.produced < this.resultSize) {
      throw new MalformedData(`a delta makes ${this.produced} bytes, not the declared ${this.resultSize}`);
    }
  }

  /** Validates the rest of the delta without producing the result. It consumes the decoder. */
  check(): void {
    this.#decode(this.input.end, undefined);
    this.finish();
  }

  /** Writes the result of a delta that is all in `input`. `target` must not overlap `base`. */
  apply(base: Span, target: Span): void {
    checkBaseSize(this.baseSize, base.size);
    this.#decode(this.input.end, new ResultWriter(this.input.bytes, base, target));
    this.finish();
  }

  /** Decodes the instructions that begin before `stop`. Keeping state in locals makes this loop a quarter faster. */
  #decode(stop: number, writer: ResultWriter | undefined): void {
    const { input, baseSize, resultSize } = this;
    const { bytes, end } = input;
    let { produced } = this;
    let at = input.position;
    let opcode = 0;
    let offset = LITERAL;
    let length = 0;
    let isValid = true;
    while (at < stop) {
      opcode = bytes[at++]!;
      if (opcode & 0x80) {
        offset = opcode & 0x01 ? bytes[at++]! : 0;
        if (opcode & 0x02) offset += bytes[at++]! * 0x100;
        if (opcode & 0x04) offset += bytes[at++]! * 0x10000;
        if (opcode & 0x08) offset += bytes[at++]! * 0x1000000;
        length = opcode & 0x10 ? bytes[at++]! : 0;
        if (opcode & 0x20) length += bytes[at++]! * 0x100;
        if (opcode & 0x40) length += bytes[at++]! * 0x10000;
        if (length === 0) length = 0x10000;
        if (!(isValid = at <= end && offset + length <= baseSize && produced + length <= resultSize)) break;
        writer?.copy(offset, produced, length);
      } else {
        offset = LITERAL;
        at += length = opcode;
        if (!(isValid = at <= end && length > 0 && produced + length <= resultSize)) break;
        writer?.insert(at - length, produced, length);
      }
      produced += length;
    }
    input.position = at;
    this.copyFrom = offset;
    this.length = length;
    this.produced = produced;
    if (!isValid) throw new MalformedData(this.#describeError(opcode));
  }

  #describeError(opcode: number): string {
    const { input, copyFrom, length, baseSize } = this;
    if (!(input.position <= input.end)) {
      return copyFrom === LITERAL ? "a delta's literal bytes are cut short" : 'an instruction is cut short';
    }
    if (opcode === 0) return 'a delta has the reserved opcode 0';
    if (copyFrom !== LITERAL && copyFrom + length > baseSize) {
      return `a delta copies up to byte ${copyFrom + length} of a base of ${baseSize}`;
    }
    return `a delta makes more than the declared ${this.resultSize} bytes`;
  }
}

const views = new WeakMap<Uint8Array, DataView>();

/** Creating a `DataView` costs as much as a short delta. Large buffers are nearly always caches that are used again. */
function cachedViewOf(bytes: Uint8Array): DataView {
  if (bytes.length < MIN_CACHED_VIEW) return dataViewOf(bytes);
  let view = views.get(bytes);
  if (!view) views.set(bytes, (view = dataViewOf(bytes)));
  return view;
}

/** Executes validated copy and insert instructions. */
class ResultWriter {
  readonly #literals: DataView;
  readonly #base: DataView;
  readonly #baseStart: number;
  readonly #result: DataView;
  readonly #resultStart: number;
  readonly #resultBytes: Uint8Array;
  /** `undefined` when base and result share a buffer, where `copyWithin` needs no view. */
  readonly #baseBuffer: ArrayBufferLike | undefined;
  readonly #baseOffset: number;

  constructor(delta: Uint8Array, base: Span, result: Span) {
    const isSeparate = base.bytes !== result.bytes;
    this.#literals = cachedViewOf(delta);
    this.#result = cachedViewOf(result.bytes);
    this.#base = isSeparate ? cachedViewOf(base.bytes) : this.#result;
    this.#baseStart = base.start;
    this.#resultStart = result.start;
    this.#resultBytes = result.bytes;
    this.#baseBuffer = isSeparate ? base.bytes.buffer : undefined;
    this.#baseOffset = isSeparate ? base.bytes.byteOffset : 0;
  }

  copy(offset: number, resultOffset: number, length: number): void {
    const from = this.#baseStart + offset;
    const to = this.#resultStart + resultOffset;
    if (length <= SHORT_COPY) copyShort(this.#base, from, this.#result, to, length);
    else if (!this.#baseBuffer) this.#resultBytes.copyWithin(to, from, from + length);
    else this.#resultBytes.set(new Uint8Array(this.#baseBuffer, this.#baseOffset + from, length), to);
  }

  insert(position: number, resultOffset: number, length: number): void {
    copyShort(this.#literals, position, this.#result, this.#resultStart + resultOffset, length);
  }
}

/** Copies four bytes at a time, which for short lengths is faster than both a byte loop and a native copy. */
function copyShort(from: DataView, fromStart: number, to: DataView, toStart: number, length: number): void {
  const last = length - 4;
  if (last < 0) for (let i = 0; i < length; i++) to.setUint8(toStart + i, from.getUint8(fromStart + i));
  for (let i = 0; i < last; i += 4) to.setInt32(toStart + i, from.getInt32(fromStart + i, true), true);
  if (last >= 0) to.setInt32(toStart + last, from.getInt32(fromStart + last, true), true);
}

export function checkBaseSize(declared: number, actual: number): void {
  if (declared !== actual) throw new MalformedData(`a delta expects a base of ${declared} bytes, not ${actual}`);
}
