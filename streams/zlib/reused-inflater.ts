import zlib from 'node:zlib';

/**
 * The zlib handle is an undocumented Node internal, and a wrong call to it aborts the process. So it is used only on
 * tested versions. Before raising this, run `npm test` on the new version.
 */
const LAST_TESTED_NODE = 26;

export function isTestedRuntime(): boolean {
  const { bun, deno, node } = process.versions;
  return !bun && !deno && parseInt(node) <= LAST_TESTED_NODE;
}

const { Z_FINISH, Z_MAX_WINDOWBITS } = zlib.constants;

interface ZlibHandle {
  reset(): void;
  writeSync(
    flush: number,
    input: Buffer,
    at: number,
    length: number,
    output: Buffer,
    to: number,
    maxOutput: number,
  ): void;
  onerror: (message: string, errno: number, code: string) => void;
}

interface ZlibInternals {
  readonly _handle: ZlibHandle;
  /** zlib's `avail_out` and `avail_in` after the last write. */
  readonly _writeState: Uint32Array;
}

/**
 * Calls Node's zlib through one reused native handle. `inflateSync` creates a stream, a handle and a Buffer per call,
 * which for most pack entries costs several times the inflating itself.
 */
export class ReusedInflater {
  produced = 0;
  consumed = 0;
  readonly #handle: ZlibHandle;
  readonly #writeState: Uint32Array;
  #error: { readonly message: string; readonly code: string } | undefined;

  private constructor() {
    // If the window size came from the zlib headers, the first stream would fix it for all later ones.
    const { _handle, _writeState } = zlib.createInflate({ windowBits: Z_MAX_WINDOWBITS }) as unknown as ZlibInternals;
    this.#handle = _handle;
    this.#writeState = _writeState;
    _handle.onerror = (message, _, code) => (this.#error = { message, code });
  }

  /** Returns an inflater that passed a self-test, or `undefined` if this runtime is untested or fails it. */
  static create(): ReusedInflater | undefined {
    if (!isTestedRuntime()) return undefined;
    try {
      const inflater = new ReusedInflater();
      const [letterA, output] = [Buffer.from('789c4b04000062006200', 'hex'), Buffer.alloc(2)];
      const works = inflater.run(letterA, 0, 10, output, 2) && inflater.produced === 1 && inflater.consumed === 9;
      return works ? inflater : undefined;
    } catch {
      return undefined;
    }
  }

  /** Inflates to the end of the stream or `maxOutput`. Returns false if input ran out first; throws zlib's errors. */
  run(input: Buffer, start: number, length: number, output: Buffer, maxOutput: number): boolean {
    if (!(
      start >= 0 &&
      length >= 0 &&
      start + length <= input.length &&
      maxOutput >= 0 &&
      maxOutput <= output.length
    )) {
      throw new RangeError('the input or the room for inflating lies outside its buffer');
    }
    this.#error = undefined;
    this.#handle.reset();
    this.#handle.writeSync(Z_FINISH, input, start, length, output, 0, maxOutput);
    if (this.#error) return throwUnlessOutOfInput(this.#error);
    this.produced = maxOutput - this.#writeState[0]!;
    this.consumed = length - this.#writeState[1]!;
    return true;
  }
}

function throwUnlessOutOfInput({ message, code }: { readonly message: string; readonly code: string }): false {
  if (code === 'Z_BUF_ERROR') return false;
  throw Object.assign(new Error(message), { code });
}
