type ErrorClass = abstract new (...parameters: never[]) => Error;

/** Returns `undefined` if `error` is of an expected class, and rethrows it otherwise. */
export function ignore(expected: readonly ErrorClass[], error: unknown): undefined {
  if (expected.some((Class) => error instanceof Class)) return undefined;
  throw error;
}

/** Returns the result of a synchronous call, or `undefined` if it throws an error of an expected class. */
export function tolerate<T>(expected: readonly ErrorClass[], call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    return ignore(expected, error);
  }
}

/** For `promise.catch(ignoring(BadObject))`. */
export function ignoring(...expected: readonly ErrorClass[]): (error: unknown) => undefined {
  return (error) => ignore(expected, error);
}
