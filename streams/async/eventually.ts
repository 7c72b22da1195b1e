import { UnsupportedOperation } from '../errors.js';
import { isPromise } from '../realms.js';

/** A value that a store on this machine has at once, and a remote one later. */
export type Eventually<T> = T | Promise<T>;

/**
 * Logic written once for both kinds of store. It yields only promises, as `isPromise(x) ? yield* wait(x) : x`,
 * so over a local store it runs from start to end in one synchronous step.
 */
export type Task<T> = Generator<Promise<unknown>, T, unknown>;

export function* wait<T>(value: Eventually<T>): Task<T> {
  return isPromise(value) ? ((yield value) as T) : value;
}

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
