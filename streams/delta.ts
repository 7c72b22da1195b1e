import { copyBytes, type Span } from './bytes.js';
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
    const opcode = input.byte();
    if (opcode & 0x80) {
      let offset = opcode & 0x01 ? input.byte() : 0;
      if (opcode & 0x02) offset += input.byte() * 0x100;
      if (opcode & 0x04) offset += input.byte() * 0x10000;
      if (opcode & 0x08) offset += input.byte() * 0x1000000;
      let length = opcode & 0x10 ? input.byte() : 0;
      if (opcode & 0x20) length += input.byte() * 0x100;
      if (opcode & 0x40) length += input.byte() * 0x10000;
      this.copyFrom = offset;
      this.length = length || 0x10000;
      if (offset + this.length > this.baseSize) {
        throw new MalformedData(`a delta copies up to byte ${offset + this.length} of a base of ${this.baseSize}`);
      }
    } else {
      if (opcode === 0) throw new MalformedData('a delta has the reserved opcode 0');
      this.copyFrom = LITERAL;
      this.length = opcode;
      input.position += opcode;
      if (input.position > input.end) throw new MalformedData("a delta's literal bytes are cut short");
    }
    this.produced += this.length;
    if (this.produced > this.resultSize) {
      throw new MalformedData(`a delta makes more than the declared ${this.resultSize} bytes`);
    }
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
    for (let at = target.start; input.position < input.end; at += this.length) {
      this.next();
      if (this.copyFrom === LITERAL)
        copyBytes(input.bytes, input.position - this.length, target.bytes, at, this.length);
      else copyBytes(base.bytes, base.start + this.copyFrom, target.bytes, at, this.length);
    }
    this.finish();
  }
}

export function checkBaseSize(declared: number, actual: number): void {
  if (declared !== actual) throw new MalformedData(`a delta expects a base of ${declared} bytes, not ${actual}`);
}
