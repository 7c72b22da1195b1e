import { Z_BLOCK, Z_NO_FLUSH } from 'pako';
import { pace } from '../../async/pacing.js';
import { translateZlibError } from '../../zlib/inflate.js';
import type { InflaterInput, InflaterOptions } from '../inflater.js';
import { PakoStream, zlibError } from './pako-stream.js';

/** Inflates one stream on the calling thread, a chunk at a time. */
export class Inflater {
  readonly #options: InflaterOptions;
  readonly #stream: PakoStream;

  constructor(options: InflaterOptions) {
    this.#options = options;
    this.#stream = new PakoStream(options.window);
  }

  get consumed(): number {
    return this.#stream.total_in;
  }

  async *run(input: InflaterInput, signal: AbortSignal | undefined): AsyncGenerator<Buffer | number, void> {
    const { chunkSize, mayBeCut, wantsBlockEnd } = this.#options;
    const stream = this.#stream;
    let atLastReport = 0;
    /** Returns the output so far, if there is any. Later output goes to other memory. */
    const takeOutput = (): Buffer[] => {
      if (stream.next_out === 0) return [];
      const output = stream.output as Buffer;
      const chunk = output.subarray(0, stream.next_out);
      stream.setOutput(stream.avail_out > 0 ? output.subarray(stream.next_out) : Buffer.allocUnsafe(chunkSize));
      return [chunk];
    };
    stream.setOutput(Buffer.allocUnsafe(chunkSize));
    try {
      for await (const piece of piecesAhead(input, chunkSize)) {
        stream.setInput(piece);
        // After a stop for either reason, zlib may hold bits of input that it has not decoded yet.
        for (let hasStopped = true; hasStopped;) {
          await pace(signal);
          if (stream.inflate(wantsBlockEnd ? Z_BLOCK : Z_NO_FLUSH)) return yield* takeOutput();
          const isAtBlockEnd = wantsBlockEnd !== undefined && stream.isAtBlockEnd;
          const isWanted = isAtBlockEnd && wantsBlockEnd(stream.total_out, atLastReport);
          hasStopped = stream.avail_out === 0 || isAtBlockEnd;
          if (stream.avail_out === 0 || isWanted) yield* takeOutput();
          if (!isWanted) continue;
          atLastReport = stream.total_out;
          yield stream.total_in;
        }
      }
      if (!mayBeCut) throw zlibError('Z_BUF_ERROR');
      yield* takeOutput();
    } catch (error) {
      throw translateZlibError(error);
    }
  }
}

/** From the second piece on, the next is read while this one is inflated. A short stream reads nothing past its end. */
async function* piecesAhead({ source, start, limit, prefix }: InflaterInput, size: number): AsyncGenerator<Buffer> {
  if (prefix?.length) yield prefix;
  const buffers: (Buffer | undefined)[] = [undefined, undefined];
  const read = async (offset: number): Promise<Buffer> => {
    const piece = (buffers.reverse()[0] ??= Buffer.allocUnsafe(Math.min(size, limit - offset))).subarray(
      0,
      limit - offset,
    );
    await source.read(piece, offset);
    return piece;
  };
  let next: Promise<Buffer> | undefined;
  let settled: Promise<unknown> | undefined;
  try {
    for (let offset = start; offset < limit; offset += size) {
      const piece = await (next ?? read(offset));
      next = offset > start && offset + size < limit ? read(offset + size) : undefined;
      settled = next?.catch(() => {});
      yield piece;
    }
  } finally {
    await settled;
  }
}
