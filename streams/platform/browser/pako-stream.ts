import {
  Z_DATA_ERROR,
  type Z_FlushMode,
  Z_NEED_DICT,
  Z_STREAM_END,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
  zlibInflateSetDictionary,
  ZStream,
} from 'pako';

const WINDOW_BITS = 15;
/** In `data_type`: zlib has stopped between two deflate blocks. */
const AT_BLOCK_END = 128;

/** Pako's port of zlib's own interface, with the errors that Node would give. */
export class PakoStream extends ZStream {
  /** @param window The content before the input, which then has no zlib header or checksum. */
  constructor(window?: Uint8Array) {
    super();
    zlibInflateInit2(this, window ? -WINDOW_BITS : WINDOW_BITS);
    if (window) zlibInflateSetDictionary(this, window);
  }

  get isAtBlockEnd(): boolean {
    return (this.data_type & AT_BLOCK_END) !== 0;
  }

  reset(): void {
    zlibInflateReset(this);
  }

  setInput(input: Uint8Array, start = 0, length = input.length): void {
    this.input = input;
    this.next_in = start;
    this.avail_in = length;
  }

  setOutput(output: Uint8Array, length = output.length): void {
    this.output = output as Uint8Array<ArrayBuffer>;
    this.next_out = 0;
    this.avail_out = length;
  }

  /** Goes on until the input is used up or the output is full. Returns whether the stream has ended. */
  inflate(flush: Z_FlushMode): boolean {
    const status = zlibInflate(this, flush);
    if (status === Z_DATA_ERROR) throw zlibError('Z_DATA_ERROR', this.msg);
    if (status === Z_NEED_DICT) throw zlibError('Z_NEED_DICT', 'Missing dictionary');
    return status === Z_STREAM_END;
  }
}

export function zlibError(code: string, message = code): Error {
  return Object.assign(new Error(message), { code });
}
