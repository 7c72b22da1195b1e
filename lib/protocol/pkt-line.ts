import { NO_BYTES } from '../../streams/bytes/bytes.js';
import { isHex } from '../object/id.js';

/** The maximum length of a pkt-line, including its four-digit length prefix (gitprotocol-common). */
export const MAX_PACKET = 65520;
export const FLUSH = '0000';
export const DELIMITER = '0001';

const CUT_SHORT = 'it ends inside a packet';

export function lengthPrefix(payloadLength: number): string {
  return (payloadLength + 4).toString(16).padStart(4, '0');
}

/** Encodes a line of text as a pkt-line, adding LF. Input and output are byte strings (Latin-1). */
export function pktLine(line: string): string {
  return `${lengthPrefix(line.length + 1)}${line}\n`;
}

/** What ended a section: a flush-pkt, a delim-pkt or the end of the stream. */
export type SectionEnd = 'flush' | 'delimiter' | 'end';

/** Creates the errors that a `PktReader` throws: a server and a client word them differently. */
export interface PktErrors {
  malformed(reason: string): Error;
  tooLong(limit: number): Error;
}

/** Reads pkt-lines from a stream, and then exposes the raw bytes that follow them, such as a pack. */
export class PktReader {
  readonly #source: AsyncIterator<Buffer>;
  readonly #limit: number;
  readonly #errors: PktErrors;
  #buffer = NO_BYTES;
  #at = 0;
  #total = 0;

  /** @param limit The maximum total size of the pkt-lines, in bytes. */
  constructor(source: AsyncIterable<Buffer>, limit: number, errors: PktErrors) {
    this.#errors = errors;
    this.#source = source[Symbol.asyncIterator]();
    this.#limit = limit;
  }

  /** Calls `onLine` for each line up to the next flush-pkt or delim-pkt, as a byte string without its trailing LF. */
  async readSection(onLine: (line: string) => void): Promise<SectionEnd> {
    for (;;) {
      const line = await this.readLine();
      if (typeof line !== 'string') return line.end;
      onLine(line);
    }
  }

  /** The next line, as `readSection` gives it, or what ended the section. */
  async readLine(): Promise<string | { readonly end: SectionEnd }> {
    if (!this.#hasBuffered(4)) await this.#fill(4);
    const length = this.#takeLength();
    if (length !== 'end') this.#count(4);
    if (typeof length !== 'number') return { end: length };
    if (!this.#hasBuffered(length) && !(await this.#fill(length))) throw this.#errors.malformed(CUT_SHORT);
    this.#count(length);
    const line = this.#consume(length);
    return line.endsWith('\n') ? line.slice(0, -1) : line;
  }

  /**
   * Yields the side-band packets up to the next flush-pkt, in pieces, without copying them. They do not count towards
   * the limit.
   */
  async *readBands(): AsyncGenerator<{ readonly band: string; readonly piece: Buffer }, void> {
    for (;;) {
      if (!this.#hasBuffered(4)) await this.#fill(4);
      const length = this.#takeLength();
      if (length === 'flush') return;
      if (length === 'end') throw this.#errors.malformed('it ends before the flush packet');
      if (length === 'delimiter' || length === 0) throw this.#errors.malformed('a packet has no side-band');
      if (!(await this.#fill(1))) throw this.#errors.malformed(CUT_SHORT);
      const band = this.#consume(1);
      for (let left = length - 1; left > 0;) {
        if (!(await this.#fill(1))) throw this.#errors.malformed(CUT_SHORT);
        const piece = this.#buffer.subarray(this.#at, this.#at + left);
        this.#at += piece.length;
        left -= piece.length;
        yield { band, piece };
      }
    }
  }

  /** The next bytes as a byte string, which stay unread. Fewer come back only at the end of the stream. */
  async peek(length: number): Promise<string> {
    await this.#fill(length);
    return this.#buffer.toString('latin1', this.#at, this.#at + length);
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

  #hasBuffered(length: number): boolean {
    return this.#buffer.length - this.#at >= length;
  }

  /** Parses the four digits that begin a packet, after an attempt to buffer them. */
  #takeLength(): number | SectionEnd {
    if (!this.#hasBuffered(4)) {
      if (this.#hasBuffered(1)) throw this.#errors.malformed('it ends inside the length of a packet');
      return 'end';
    }
    const digits = this.#consume(4);
    if (digits === FLUSH) return 'flush';
    if (digits === DELIMITER) return 'delimiter';
    const length = isHex(digits) ? parseInt(digits, 16) - 4 : -1;
    if (length >= 0 && length <= MAX_PACKET - 4) return length;
    throw this.#errors.malformed(`${JSON.stringify(digits)} is no packet's length`);
  }

  #count(length: number): void {
    if ((this.#total += length) > this.#limit) throw this.#errors.tooLong(this.#limit);
  }

  #consume(length: number): string {
    return this.#buffer.toString('latin1', this.#at, (this.#at += length));
  }

  async #fill(length: number): Promise<boolean> {
    const pieces = this.#hasBuffered(1) ? [this.#buffer.subarray(this.#at)] : [];
    for (let buffered = this.#buffer.length - this.#at; buffered < length;) {
      const step = await this.#source.next();
      if (step.done) break;
      pieces.push(step.value);
      buffered += step.value.length;
    }
    this.#buffer = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
    this.#at = 0;
    return this.#hasBuffered(length);
  }
}
