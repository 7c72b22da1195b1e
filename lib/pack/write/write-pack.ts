import { finished, type Writable } from 'node:stream';
import { InvalidArgument } from '../../../streams/errors.js';
import { checkDatabase } from '../../object/arguments.js';
import type { WrittenPack } from './build-pack.js';
import { type PackObjects, type PackOptions, settingsOf, type ThinOptions } from './options.js';
import type { PackableStore } from './packable-store.js';

export interface WritePackOptions extends PackOptions {
  /** Writes a thin pack, whose delta bases may be outside it. The receiver must complete it before storing it. */
  readonly thin?: ThinOptions | undefined;
  /** Whether to end the output after the pack, and to destroy it on failure. Default true. */
  readonly end?: boolean | undefined;
}

/**
 * Writes the objects as a pack, without duplicates, like `git pack-objects`. Resolves when the output has accepted the
 * last byte.
 */
export async function writePack(
  db: PackableStore,
  objects: PackObjects,
  output: Writable,
  options: WritePackOptions = {},
): Promise<WrittenPack> {
  checkDatabase(db);
  if (typeof output?.write !== 'function') throw new InvalidArgument('the output must be a Writable');
  const { end = true } = options;
  const writer = new AbortableOutput(output, options.signal);
  try {
    const settings = { ...settingsOf(options, options.thin), signal: writer.signal };
    const { buildPack } = await import('./build-pack.js');
    const { written } = await buildPack(db, objects, (chunk) => writer.write(chunk), settings, false);
    if (end) await writer.end();
    return written;
  } catch (error) {
    const reason: unknown = writer.signal.aborted ? writer.signal.reason : error;
    if (end) output.destroy(reason as Error);
    throw reason;
  } finally {
    writer.release();
  }
}

/** Wraps a Writable in promises. Its `signal` aborts when the stream fails or the caller's signal aborts. */
class AbortableOutput {
  readonly #output: Writable;
  readonly #callerSignal: AbortSignal | undefined;
  readonly #controller = new AbortController();
  readonly #unwatch: () => void;
  #wake: (() => void) | undefined;
  #isEnding = false;

  constructor(output: Writable, signal: AbortSignal | undefined) {
    this.#output = output;
    this.#callerSignal = signal;
    this.#unwatch = finished(output, { readable: false }, (error) => {
      if (!error && this.#isEnding) this.#wake?.();
      else this.#fail(error ?? new InvalidArgument('the output was ended before the pack was'));
    });
    if (signal?.aborted) this.#onAbort();
    signal?.addEventListener('abort', this.#onAbort);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  write(chunk: Buffer): Promise<void> {
    return this.#waitFor((done) => this.#output.write(chunk, (error) => (error ? this.#fail(error) : done())));
  }

  end(): Promise<void> {
    this.#isEnding = true;
    return this.#waitFor(() => this.#output.end());
  }

  release(): void {
    this.#callerSignal?.removeEventListener('abort', this.#onAbort);
    // A failed stream may still emit `error`, so the listener has to stay.
    if (!this.#output.errored && !this.#output.destroyed) this.#unwatch();
  }

  readonly #onAbort = (): void => this.#fail(this.#callerSignal!.reason);

  #fail(reason: unknown): void {
    this.#controller.abort(reason);
    this.#wake?.();
  }

  async #waitFor(start: (done: () => void) => void): Promise<void> {
    this.signal.throwIfAborted();
    await new Promise<void>((resolve) => start((this.#wake = resolve)));
    this.signal.throwIfAborted();
  }
}
