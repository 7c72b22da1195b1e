import { dataViewOf, KiB } from '../../../streams/bytes/bytes.js';
import type { Lines } from '../lines/lines.js';

const BUFFER_SIZE = 64 * KiB;
/** Up to this length, a loop copies a string faster than a call into Node does. */
const SHORT_STRING = 24;

/** Gathers the many small pieces of a patch into chunks. */
export class PatchBuffer {
  readonly #bytes = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  readonly #view = dataViewOf(this.#bytes);
  readonly #send: (chunk: Buffer) => void;
  #used = 0;

  /** @param send Gets each chunk, which is valid only during the call. */
  constructor(send: (chunk: Buffer) => void) {
    this.#send = send;
  }

  /** Writes a byte string. */
  text(text: string): void {
    if (this.#used + text.length > BUFFER_SIZE) this.flush();
    if (text.length > BUFFER_SIZE) this.#send(Buffer.from(text, 'latin1'));
    else if (text.length > SHORT_STRING) this.#used += this.#bytes.write(text, this.#used, 'latin1');
    else for (let at = 0; at < text.length; at++) this.#bytes[this.#used++] = text.charCodeAt(at);
  }

  /** Writes the bytes of `lines` from the offset `start` up to `end`. */
  copy({ bytes, view }: Lines, start: number, end: number): void {
    if (this.#used + end - start > BUFFER_SIZE) this.flush();
    if (end - start > BUFFER_SIZE) return this.#send(bytes.subarray(start, end));
    const target = this.#view;
    let to = this.#used;
    let from = start;
    for (; from + 4 <= end; from += 4, to += 4) target.setInt32(to, view.getInt32(from, true), true);
    while (from < end) this.#bytes[to++] = bytes[from++]!;
    this.#used = to;
  }

  flush(): void {
    const used = this.#used;
    this.#used = 0;
    if (used > 0) this.#send(this.#bytes.subarray(0, used));
  }
}
