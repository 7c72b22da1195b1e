import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { STDOUT, writeFully } from './descriptors.js';

const BUFFER_SIZE = 128 * 1024;
/** From this size on, a separate write costs less than copying into the buffer. */
const DIRECT_WRITE_SIZE = 32 * 1024;

const TEXT_BATCH_SIZE = 4096;
const STALE_MILLISECONDS = 20;

/** The reader of standard output closed it (EPIPE). */
export class ClosedOutput extends Error {}

/** Buffered standard output. It keeps no reference to the caller's buffers, and blocks on backpressure. */
export class Output {
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  readonly #send: typeof sendToStandardOutput;
  #used = 0;
  #text = '';
  #lastFlush = 0;

  constructor(send = sendToStandardOutput) {
    this.#send = send;
  }

  bytes(bytes: Uint8Array): void {
    this.#encodeText();
    if (bytes.length >= DIRECT_WRITE_SIZE) {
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
    // Encoding has a high cost per call, so lines are batched first.
    if ((this.#text += text).length >= TEXT_BATCH_SIZE) this.#encodeText();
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

  /** For a slow producer: writes its first output at once, and from then on every few milliseconds. */
  flushIfStale(): void {
    if ((this.#used === 0 && this.#text === '') || Date.now() - this.#lastFlush < STALE_MILLISECONDS) return;
    this.flush();
    this.#lastFlush = Date.now();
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
    // Sockets, which Node gives its child processes for pipes, report a closed reader with other codes than EPIPE.
    if (['EPIPE', 'ECONNRESET', 'ENOTCONN', 'EOF'].includes(systemCodeOf(error) ?? '')) throw new ClosedOutput();
    throw new IOFailure('write', 'standard output', error);
  }
}
