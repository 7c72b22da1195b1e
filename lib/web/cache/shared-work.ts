interface Run<T> {
  readonly result: Promise<T>;
  readonly controller: AbortController;
  waiters: number;
}

/** Lets concurrent callers with the same key share one run, which is aborted when the last of them has left. */
export class SharedWork<T> {
  readonly #runs = new Map<string, Run<T>>();

  /** @param work Must use the signal that it is given, and not its caller's. */
  async run(key: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const run = this.#runs.get(key) ?? this.#start(key, work);
    run.waiters++;
    let leave!: () => void;
    const left = new Promise<never>((_, reject) => {
      leave = () => {
        // The last caller waits for the work to stop, so that no repository is closed under it.
        if (--run.waiters > 0) return reject(signal.reason as Error);
        this.#forget(key, run);
        run.controller.abort(signal.reason);
      };
    });
    signal.addEventListener('abort', leave, { once: true });
    try {
      return await Promise.race([run.result, left]);
    } finally {
      signal.removeEventListener('abort', leave);
    }
  }

  #start(key: string, work: (signal: AbortSignal) => Promise<T>): Run<T> {
    const controller = new AbortController();
    const run: Run<T> = {
      result: work(controller.signal).finally(() => this.#forget(key, run)),
      controller,
      waiters: 0,
    };
    this.#runs.set(key, run);
    return run;
  }

  #forget(key: string, run: Run<T>): void {
    if (this.#runs.get(key) === run) this.#runs.delete(key);
  }
}
