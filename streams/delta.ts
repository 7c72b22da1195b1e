import type { Span } from './bytes.js';
import { MalformedData } from './errors.js';
import { ByteCursor } from './varint.js';

/** Two sizes of up to ten bytes each. */
export const MAX_DELTA_HEADER = 20;

/** An opcode and 127 literal bytes. */
export const MAX_INSTRUCTION = 128;

/** Stands in `DeltaDecoder.copyFrom` for an instruction that carries its own bytes. */
export const LITERAL = -1;

/** Decodes and checks a delta, one instruction at a time (gitformat-pack, "Deltified representation"). */
export class DeltaDecoder {
  readonly baseSize: number;
  readonly resultSize: number;
  /** Replace this to go on in the next piece of a delta that arrives in pieces. */
  input: ByteCursor;
  /** The current instruction: an offset in the base, or `LITERAL` for the `length` bytes before `input.position`. */
  copyFrom = LITERAL;
  length = 0;
  /** Bytes of result, up to and including the current instruction. */
  produced = 0;

  constructor(input: ByteCursor) {
    this.input = input;
    this.baseSize = input.size();
    this.resultSize = input.size();
  }

  static of({ bytes, start, size }: Span): DeltaDecoder {
    return new DeltaDecoder(new ByteCursor(bytes, start, start + size));
  }

  next(): void {
    const input = this.input;
    const { bytes } = input;
    // One check of the position, after the instruction, costs less than one for each byte.
    let at = input.position;
    const opcode = bytes[at++]!;
    let offset = LITERAL;
    let length = opcode;
    if (opcode & 0x80) {
      offset = opcode & 0x01 ? bytes[at++]! : 0;
      if (opcode & 0x02) offset += bytes[at++]! * 0x100;
      if (opcode & 0x04) offset += bytes[at++]! * 0x10000;
      if (opcode & 0x08) offset += bytes[at++]! * 0x1000000;
      length = opcode & 0x10 ? bytes[at++]! : 0;
      if (opcode & 0x20) length += bytes[at++]! * 0x100;
      if (opcode & 0x40) length += bytes[at++]! * 0x10000;
      if (length === 0) length = 0x10000;
    } else {
      at += opcode;
    }
    input.position = at;
    this.copyFrom = offset;
    this.length = length;
    this.produced += length;
    const isSound = at <= input.end && opcode > 0 && (offset === LITERAL || offset + length <= this.baseSize);
    if (!isSound || this.produced > this.resultSize) throw new MalformedData(this.#describeFault(opcode));
  }

  /** Call after the last instruction. */
  finish(): void {
    if (this.produced < this.resultSize) {
      throw new MalformedData(`a delta makes ${this.produced} bytes, not the declared ${this.resultSize}`);
    }
  }

  /** Runs every check without making the result, and uses this decoder up. */
  check(): void {
    while (this.input.position < this.input.end) this.next();
    this.finish();
  }

  /** Writes the result of a delta that is all in `input`. `target` must not overlap `base`. */
  apply(base: Span, target: Span): void {
    checkBaseSize(this.baseSize, base.size);
    const input = this.input;
    const { bytes } = target;
    const [literalWords, targetWords] = [wordsOf(input.bytes), wordsOf(bytes)];
    const baseBuffer = base.bytes === bytes ? undefined : base.bytes.buffer;
    const baseStart = base.start + (baseBuffer ? base.bytes.byteOffset : 0);
    for (let at = target.start; input.position < input.end; at += this.length) {
      this.next();
      const { copyFrom, length } = this;
      if (copyFrom === LITERAL) copyShort(literalWords, input.position - length, targetWords, at, length);
      else if (baseBuffer) bytes.set(new Uint8Array(baseBuffer, baseStart + copyFrom, length), at);
      else bytes.copyWithin(at, baseStart + copyFrom, baseStart + copyFrom + length);
    }
    this.finish();
  }

  #describeFault(opcode: number): string {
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

function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Four bytes at a time, which for the length of a literal beats both a loop over bytes and a call to copy. */
function copyShort(from: DataView, fromStart: number, to: DataView, toStart: number, length: number): void {
  let i = 0;
  for (; i + 4 <= length; i += 4) to.setInt32(toStart + i, from.getInt32(fromStart + i, true), true);
  for (; i < length; i++) to.setUint8(toStart + i, from.getUint8(fromStart + i));
}

export function checkBaseSize(declared: number, actual: number): void {
  if (declared !== actual) throw new MalformedData(`a delta expects a base of ${declared} bytes, not ${actual}`);
}
