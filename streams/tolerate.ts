type ErrorClass = abstract new (...parameters: never[]) => Error;

/** Gives `undefined` for an error of one of these classes, and throws any other. */
export function ignore(expected: readonly ErrorClass[], error: unknown): undefined {
  if (expected.some((Class) => error instanceof Class)) return undefined;
  throw error;
}

/** The result of a synchronous call, or `undefined` if it throws an error of one of these classes. */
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
