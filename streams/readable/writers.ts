import type { Hash } from 'node:crypto';
import { finished, pipeline, Writable } from 'node:stream';
import zlib from 'node:zlib';
import { InvalidArgument } from '../errors.js';

type Callback = (error?: Error | null) => void;

/** Hashes what is written to it, and forwards it to `destination`, if any. Ending it also ends `destination`. */
export class HashingWriter extends Writable {
  bytesWritten = 0;
  readonly #hash: Hash;
  readonly #destination: Writable | undefined;

  constructor(algorithm: 'sha1' | 'sha256', destination?: Writable) {
    super();
    if (algorithm !== 'sha1' && algorithm !== 'sha256')
      throw new InvalidArgument("the algorithm is 'sha1' or 'sha256'");
    this.#hash = process.getBuiltinModule('node:crypto').createHash(algorithm);
    this.#destination = destination;
    // A destroyed destination may never invoke the callback of a pending write.
    if (destination) finished(destination, { readable: false }, (error) => error && this.destroy(error));
  }

  /** The hash of everything so far. */
  digest(): Buffer {
    return this.#hash.copy().digest();
  }

  /** @internal */
  override _write(chunk: Buffer, _encoding: string, callback: Callback): void {
    this.#hash.update(chunk);
    this.bytesWritten += chunk.length;
    if (this.#destination) this.#destination.write(chunk, callback);
    else callback();
  }

  /** @internal */
  override _final(callback: Callback): void {
    if (this.#destination) this.#destination.end(callback);
    else callback();
  }

  /** @internal */
  override _destroy(error: Error | null, callback: Callback): void {
    if (!this.writableFinished) this.#destination?.destroy(error ?? undefined);
    callback(error);
  }
}

/** Hashes what is written to it, and forwards it deflated. An object with its header becomes a loose object file. */
export class CompressingWriter extends HashingWriter {
  readonly #pipelineDone: Promise<Error | null | undefined>;

  constructor(algorithm: 'sha1' | 'sha256', destination: Writable, { level = 1 }: { readonly level?: number } = {}) {
    if (!Number.isInteger(level) || level < -1 || level > 9) throw new InvalidArgument('the level is from -1 to 9');
    const deflater = zlib.createDeflate({ level });
    super(algorithm, deflater);
    this.#pipelineDone = new Promise((resolve) => pipeline(deflater, destination, resolve));
  }

  /** @internal */
  override _final(callback: Callback): void {
    super._final(() => void this.#pipelineDone.then(callback));
  }
}
