import { finished, type Writable } from 'node:stream';
import { InvalidArgument } from '../../../streams/errors.js';
import { checkDatabase } from '../../object/arguments.js';
import type { WrittenPack } from './build-pack.js';
import { type PackObjects, type PackOptions, settingsOf, type ThinOptions } from './options.js';
import type { PackableStore } from './packable-store.js';

export interface WritePackOptions extends PackOptions {
  /** Lets deltas have bases that are not in the pack. The receiver must complete it before storing it. */
  readonly thin?: ThinOptions | undefined;
  /** Whether to end the output after the pack, and to destroy it on failure. Default true. */
  readonly end?: boolean | undefined;
}

/** Writes the objects, each once, as a pack. Resolves when the output has taken the last byte. */
export async function writePack(
  db: PackableStore,
  objects: PackObjects,
  output: Writable,
  options: WritePackOptions = {},
): Promise<WrittenPack> {
  checkDatabase(db);
  if (typeof output?.write !== 'function') throw new InvalidArgument('the output must be a Writable');
  const { end = true } = options;
  const link = new OutputLink(output, options.signal);
  try {
    const settings = { ...settingsOf(options, options.thin), signal: link.signal };
    const { buildPack } = await import('./build-pack.js');
    const { written } = await buildPack(db, objects, (chunk) => link.write(chunk), settings, false);
    if (end) await link.end();
    return written;
  } catch (error) {
    const reason: unknown = link.signal.aborted ? link.signal.reason : error;
    if (end) output.destroy(reason as Error);
    throw reason;
  } finally {
    link.release();
  }
}

/** Waits on a Writable, and turns its failure or the caller's signal into one signal that stops all the work. */
class OutputLink {
  readonly #output: Writable;
  readonly #outerSignal: AbortSignal | undefined;
  readonly #stop = new AbortController();
  readonly #unwatch: () => void;
  #wake: (() => void) | undefined;
  #isEnding = false;

  constructor(output: Writable, signal: AbortSignal | undefined) {
    this.#output = output;
    this.#outerSignal = signal;
    this.#unwatch = finished(output, { readable: false }, (error) => {
      if (!error && this.#isEnding) this.#wake?.();
      else this.#fail(error ?? new InvalidArgument('the output was ended before the pack was'));
    });
    if (signal?.aborted) this.#onAbort();
    signal?.addEventListener('abort', this.#onAbort);
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  write(chunk: Buffer): Promise<void> {
    return this.#waitFor((done) => this.#output.write(chunk, (error) => (error ? this.#fail(error) : done())));
  }

  end(): Promise<void> {
    this.#isEnding = true;
    return this.#waitFor(() => this.#output.end());
  }

  release(): void {
    this.#outerSignal?.removeEventListener('abort', this.#onAbort);
    // A failed stream may have its `error` event still to come, which must find a listener.
    if (!this.#output.errored && !this.#output.destroyed) this.#unwatch();
  }

  readonly #onAbort = (): void => this.#fail(this.#outerSignal!.reason);

  #fail(reason: unknown): void {
    this.#stop.abort(reason);
    this.#wake?.();
  }

  async #waitFor(start: (done: () => void) => void): Promise<void> {
    this.signal.throwIfAborted();
    await new Promise<void>((resolve) => start((this.#wake = resolve)));
    this.signal.throwIfAborted();
  }
}
