import { Z_FINISH } from 'pako';
import { PakoStream, zlibError } from './pako-stream.js';

export { crc32 } from './crc32.js';

export class ReusedInflater {
  produced = 0;
  consumed = 0;
  readonly #stream = new PakoStream();

  static create(): ReusedInflater {
    return new ReusedInflater();
  }

  /** Inflates to the end of the stream or `maxOutput`. Returns false if input ran out first; throws zlib's errors. */
  run(input: Buffer, start: number, length: number, output: Buffer, maxOutput: number): boolean {
    const stream = this.#stream;
    stream.reset();
    stream.setInput(input, start, length);
    stream.setOutput(output, maxOutput);
    const hasEnded = stream.inflate(Z_FINISH);
    this.produced = stream.total_out;
    this.consumed = stream.total_in;
    return hasEnded || this.produced === maxOutput;
  }
}

export function inflateOnce(input: Buffer, maxOutput: number, mayBeCut = false): { bytes: Buffer; consumed: number } {
  const inflater = new ReusedInflater();
  const output = Buffer.allocUnsafeSlow(maxOutput + 1);
  if (!inflater.run(input, 0, input.length, output, output.length) && !mayBeCut) throw zlibError('Z_BUF_ERROR');
  if (inflater.produced > maxOutput) throw zlibError('ERR_BUFFER_TOO_LARGE');
  return { bytes: output.subarray(0, inflater.produced), consumed: inflater.consumed };
}

/** Uses the browser's own compressor, which has one level, so that pako's need not be loaded. */
export async function* deflateChunks(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer, void> {
  const { readable, writable } = new CompressionStream('deflate');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const feed = async (): Promise<void> => {
    for await (const piece of pieces) await writer.write(piece);
    await writer.close();
  };
  const feeding = feed().catch((error: unknown) => writer.abort(error).catch(() => {}));
  try {
    for (let step; !(step = await reader.read()).done;) yield Buffer.from(step.value as Uint8Array);
  } finally {
    await reader.cancel().catch(() => {});
    await feeding;
  }
}
