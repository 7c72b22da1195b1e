import { InvalidArgument } from './errors.js';

/** `Infinity` stands for no limit. */
export function checkCount(option: string, value: number, least: number): number {
  if (value === Infinity && option.startsWith('max')) return Number.MAX_SAFE_INTEGER;
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new InvalidArgument(`${option} must be a whole number, ${least} or more, not ${String(value)}`);
}

export function checkPath(what: string, path: string): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  throw new InvalidArgument(`${what} must be a path`);
}
