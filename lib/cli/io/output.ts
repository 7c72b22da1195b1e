import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { STDOUT, writeFully } from './descriptors.js';

const BUFFER_SIZE = 128 * 1024;
/** From this size a system call of its own costs less than a copy. */
const DIRECT_SIZE = 32 * 1024;

const GATHERED_TEXT = 4096;

/** Whoever was reading standard output has gone. */
export class ClosedOutput extends Error {}

/** Standard output. It keeps no reference to what it is given, and blocks while the reader is behind. */
export class Output {
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  readonly #send: typeof sendToStandardOutput;
  #used = 0;
  #text = '';

  constructor(send = sendToStandardOutput) {
    this.#send = send;
  }

  bytes(bytes: Uint8Array): void {
    this.#encodeText();
    if (bytes.length >= DIRECT_SIZE) {
      this.flush();
      this.#send(bytes, bytes.length);
      return;
    }
    if (this.#used + bytes.length > BUFFER_SIZE) this.flush();
    this.#buffer.set(bytes, this.#used);
    this.#used += bytes.length;
  }

  /** Writes a byte string: one character for each byte. */
  byteString(text: string): void {
    // Each call to encode costs more than a line does, so lines are gathered first.
    if ((this.#text += text).length >= GATHERED_TEXT) this.#encodeText();
  }

  /** Writes text as UTF-8. */
  text(text: string): void {
    this.bytes(Buffer.from(text));
  }

  async stream(source: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const chunk of source) this.bytes(chunk);
  }

  flush(): void {
    this.#encodeText();
    const used = this.#used;
    this.#used = 0;
    this.#send(this.#buffer, used);
  }

  #encodeText(): void {
    const text = this.#text;
    if (text === '') return;
    this.#text = '';
    if (this.#used + text.length > BUFFER_SIZE) this.flush();
    if (text.length > BUFFER_SIZE) this.bytes(Buffer.from(text, 'latin1'));
    else this.#used += this.#buffer.write(text, this.#used, 'latin1');
  }
}

function sendToStandardOutput(bytes: Uint8Array, end: number): void {
  try {
    writeFully(STDOUT, bytes, end);
  } catch (error) {
    // Sockets, which Node gives its child processes for pipes, have more ways to say that the reader left.
    if (['EPIPE', 'ECONNRESET', 'ENOTCONN', 'EOF'].includes(systemCodeOf(error) ?? '')) throw new ClosedOutput();
    throw new IOFailure('write', 'standard output', error);
  }
}
