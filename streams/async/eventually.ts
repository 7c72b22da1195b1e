import { UnsupportedOperation } from '../errors.js';
import { isPromise } from '../realms.js';

/** A value or a promise of it: local stores answer synchronously, remote ones asynchronously. */
export type Eventually<T> = T | Promise<T>;

/**
 * A coroutine, for logic shared by local and remote stores. It yields only promises, as
 * `isPromise(x) ? yield* wait(x) : x`, so on a local store it runs to completion synchronously.
 */
export type Task<T> = Generator<Promise<unknown>, T, unknown>;

/** The `await` of a `Task`: use as `yield* wait(value)`. */
export function* wait<T>(value: Eventually<T>): Task<T> {
  return isPromise(value) ? ((yield value) as T) : value;
}

/** Runs a task to completion. Returns a promise only if the task had to wait. */
export function run<T>(task: Task<T>): Eventually<T> {
  const resume = (step: IteratorResult<Promise<unknown>, T>): Eventually<T> =>
    step.done
      ? step.value
      : step.value.then(
          (value) => resume(task.next(value)),
          (error) => resume(task.throw(error)),
        );
  return resume(task.next());
}

export function runSync<T>(task: Task<T>): T {
  const step = task.next();
  if (step.done) return step.value;
  step.value.catch(() => {});
  throw new UnsupportedOperation('this store cannot answer synchronously; use the asynchronous method');
}

export function then<T, U>(value: Eventually<T>, use: (value: T) => Eventually<U>): Eventually<U> {
  return isPromise(value) ? value.then(use) : use(value);
}
