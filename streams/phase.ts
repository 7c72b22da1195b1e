import { pace, STEPS_PER_PACE } from './async/pacing.js';
import type { OperationOptions } from './progress.js';

/** Reports the progress of one phase of an operation. Use as `if (phase.step()) await phase.pause()`. */
export class Phase {
  readonly #name: string;
  readonly #total: number | undefined;
  readonly #options: OperationOptions;
  #done = 0;

  constructor(name: string, total: number | undefined, options: OperationOptions) {
    this.#name = name;
    this.#total = total;
    this.#options = options;
  }

  /** Counts one object. Returns whether to call `pause`. */
  step(): boolean {
    return ++this.#done % STEPS_PER_PACE === 0 || this.#done === this.#total;
  }

  /** Reports progress, yields to the event loop if that is due, and throws if aborted. */
  pause(): Promise<void> {
    this.#options.onProgress?.({ phase: this.#name, unit: 'objects', done: this.#done, total: this.#total });
    return pace(this.#options.signal);
  }
}
