// Jest and `node:vm` run code in a realm with its own Error, Promise, Uint8Array and Date, while Node's modules go on
// making those of the main realm. `instanceof` knows only one of the two, so the linter asks for these instead.
export { isDate, isRegExp, isUint8Array as isBytes } from './platform/runtime.js';

export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof value === 'object' && value !== null && typeof (value as { then?: unknown }).then === 'function';
}
