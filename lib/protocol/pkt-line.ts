import { NO_BYTES } from '../../streams/bytes/bytes.js';
import { isHex } from '../object/id.js';

/** The longest packet, with its four digits of length (gitprotocol-common). */
export const MAX_PACKET = 65520;
export const FLUSH = '0000';
export const DELIMITER = '0001';

export function lengthPrefix(payloadLength: number): string {
  return (payloadLength + 4).toString(16).padStart(4, '0');
}

/** A line of text as a packet. Both are byte strings. */
export function pktLine(line: string): string {
  return `${lengthPrefix(line.length + 1)}${line}\n`;
}

/** What follows a run of lines. */
export type SectionEnd = 'flush' | 'delimiter' | 'end';

/** Makes the errors that a reader throws: a server and a client word them differently. */
export interface PktErrors {
  malformed(fault: string): Error;
  tooLong(limit: number): Error;
}

/** Reads packets from a stream, and then hands over whatever follows them. */
export class PktReader {
  readonly #source: AsyncIterator<Buffer>;
  readonly #limit: number;
  readonly #errors: PktErrors;
  #buffer = NO_BYTES;
  #at = 0;
  #total = 0;

  /** @param limit Bytes that all the packets may take. */
  constructor(source: AsyncIterable<Buffer>, limit: number, errors: PktErrors) {
    this.#errors = errors;
    this.#source = source[Symbol.asyncIterator]();
    this.#limit = limit;
  }

  /** Gives each line up to the next special packet to `take`, as a byte string without its line end. */
  async readSection(take: (line: string) => void): Promise<SectionEnd> {
    for (;;) {
      if (!this.#holds(4) && !(await this.#fill(4))) {
        if (this.#holds(1)) throw this.#errors.malformed('it ends inside the length of a packet');
        return 'end';
      }
      const digits = this.#take(4);
      if (digits === FLUSH) return 'flush';
      if (digits === DELIMITER) return 'delimiter';
      const length = isHex(digits) ? parseInt(digits, 16) - 4 : -1;
      if (length < 0 || length > MAX_PACKET - 4)
        throw this.#errors.malformed(`${JSON.stringify(digits)} is no packet's length`);
      if (!this.#holds(length) && !(await this.#fill(length))) throw this.#errors.malformed('it ends inside a packet');
      const line = this.#take(length);
      take(line.endsWith('\n') ? line.slice(0, -1) : line);
    }
  }

  async isAtEnd(): Promise<boolean> {
    return !(await this.#fill(1));
  }

  /** The bytes after the last packet that was read. */
  async *rest(): AsyncGenerator<Buffer, void> {
    while (await this.#fill(1)) {
      const chunk = this.#buffer.subarray(this.#at);
      this.#at = this.#buffer.length;
      yield chunk;
    }
  }

  #holds(length: number): boolean {
    return this.#buffer.length - this.#at >= length;
  }

  #take(length: number): string {
    if ((this.#total += length) > this.#limit) throw this.#errors.tooLong(this.#limit);
    return this.#buffer.toString('latin1', this.#at, (this.#at += length));
  }

  async #fill(length: number): Promise<boolean> {
    const pieces = this.#holds(1) ? [this.#buffer.subarray(this.#at)] : [];
    for (let held = this.#buffer.length - this.#at; held < length;) {
      const step = await this.#source.next();
      if (step.done) break;
      pieces.push(step.value);
      held += step.value.length;
    }
    this.#buffer = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
    this.#at = 0;
    return this.#holds(length);
  }
}
