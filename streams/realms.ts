// Jest and `node:vm` run code in a realm with its own Error, Promise, Uint8Array and Date, while Node's modules go on
// making those of the main realm. `instanceof` knows only one of the two, so the linter asks for these instead.
import { types } from 'node:util';

export function isBytes(value: unknown): value is Uint8Array {
  return types.isUint8Array(value);
}

export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof value === 'object' && value !== null && typeof (value as { then?: unknown }).then === 'function';
}

export function isDate(value: unknown): value is Date {
  return types.isDate(value);
}

export function isRegExp(value: unknown): value is RegExp {
  return types.isRegExp(value);
}
