/** Runs `work` while `clock.now()` gives `replace(the true reading)`. Timers are left alone. */
export async function withClock(clock, replace, work) {
  const { now } = clock;
  clock.now = () => replace(now.call(clock));
  try {
    return await work();
  } finally {
    clock.now = now;
  }
}

/** Runs `work` with the date moved on. */
export const later = (milliseconds, work) => withClock(Date, (now) => now + milliseconds, work);

/** Runs `work` with no wait for a lock timing out, however slow the lock's holder is. */
export function withoutLockTimeouts(work) {
  const start = performance.now();
  return withClock(performance, () => start, work);
}

/** Returns once the date has changed: to gc, what was stored in the same millisecond is recent. */
export function nextMillisecond() {
  for (const start = Date.now(); Date.now() === start;);
}
