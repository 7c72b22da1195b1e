import { pace, STEPS_PER_PACE } from './async/pacing.js';
import type { OperationOptions } from './progress.js';

/** Counts the objects of one stage of the work. Use as `if (phase.step()) await phase.pause()`. */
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

  /** Counts one object, and tells whether a pause is due. */
  step(): boolean {
    return ++this.#done % STEPS_PER_PACE === 0 || this.#done === this.#total;
  }

  /** Reports progress, gives the event loop its turn, and throws if the work was aborted. */
  pause(): Promise<void> {
    this.#options.onProgress?.({ phase: this.#name, unit: 'objects', done: this.#done, total: this.#total });
    return pace(this.#options.signal);
  }
}
