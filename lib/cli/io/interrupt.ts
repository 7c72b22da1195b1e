const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Work that is blocked in a system call, such as opening a pipe that nobody reads, never sees the abort. */
const GRACE_MILLISECONDS = 2000;

/**
 * Turns SIGINT, SIGTERM and SIGHUP into an abort, so that `work` can clean up. The process then ends by the same
 * signal, which is how a shell knows to stop the script around it.
 */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const interrupt = (signal: NodeJS.Signals): void => {
    received ??= signal;
    controller.abort();
    setTimeout(finish, GRACE_MILLISECONDS);
  };
  const finish = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    if (received) process.kill(process.pid, received);
  };

  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    finish();
  }
}
