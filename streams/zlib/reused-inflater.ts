import zlib from 'node:zlib';

/**
 * The handle is not a documented part of Node, and a wrong call to it ends the process. So it is used only on the
 * versions that it has been tested with. Before raising this, run `npm test` on the new one.
 */
const LAST_TESTED_NODE = 26;

const { Z_FINISH, Z_MAX_WINDOWBITS } = zlib.constants;

interface Handle {
  reset(): void;
  writeSync(flush: number, input: Buffer, at: number, length: number, output: Buffer, to: number, room: number): void;
  onerror: (message: string, errno: number, code: string) => void;
}

interface Internals {
  readonly _handle: Handle;
  /** The output room and the input that the last write left over. */
  readonly _writeState: Uint32Array;
}

/**
 * Node's own zlib, called through one handle that is kept. `inflateSync` makes a stream, a handle and a Buffer for each
 * call, which for most entries of a pack costs several times the work.
 */
export class ReusedInflater {
  produced = 0;
  consumed = 0;
  readonly #handle: Handle;
  readonly #leftOver: Uint32Array;
  #fault: { readonly message: string; readonly code: string } | undefined;

  private constructor() {
    // Left to the streams' headers, the first would fix the window for all.
    const { _handle, _writeState } = zlib.createInflate({ windowBits: Z_MAX_WINDOWBITS }) as unknown as Internals;
    this.#handle = _handle;
    this.#leftOver = _writeState;
    _handle.onerror = (message, _, code) => (this.#fault = { message, code });
  }

  /** One that has proved to work, or none. */
  static create(): ReusedInflater | undefined {
    const { bun, deno, node } = process.versions;
    if (bun || deno || parseInt(node) > LAST_TESTED_NODE) return undefined;
    try {
      const inflater = new ReusedInflater();
      const [letterA, output] = [Buffer.from('789c4b04000062006200', 'hex'), Buffer.alloc(2)];
      const works = inflater.run(letterA, 0, 10, output, 2) && inflater.produced === 1 && inflater.consumed === 9;
      return works ? inflater : undefined;
    } catch {
      return undefined;
    }
  }

  /** Inflates to the end of the stream or of `room`. Returns false if the input ran out first, and throws as zlib does. */
  run(input: Buffer, start: number, length: number, output: Buffer, room: number): boolean {
    if (!(start >= 0 && length >= 0 && start + length <= input.length && room >= 0 && room <= output.length)) {
      throw new RangeError('the input or the room for inflating lies outside its buffer');
    }
    this.#fault = undefined;
    this.#handle.reset();
    this.#handle.writeSync(Z_FINISH, input, start, length, output, 0, room);
    if (this.#fault) return starved(this.#fault);
    this.produced = room - this.#leftOver[0]!;
    this.consumed = length - this.#leftOver[1]!;
    return true;
  }
}

function starved({ message, code }: { readonly message: string; readonly code: string }): false {
  if (code === 'Z_BUF_ERROR') return false;
  throw Object.assign(new Error(message), { code });
}
