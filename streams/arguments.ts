import { InvalidArgument } from './errors.js';

/** Validates an integer option. An option named `max…` also accepts `Infinity`, for no limit. */
export function checkCount(option: string, value: number, min: number): number {
  if (value === Infinity && option.startsWith('max')) return Number.MAX_SAFE_INTEGER;
  if (Number.isSafeInteger(value) && value >= min) return value;
  throw new InvalidArgument(`${option} must be a whole number, ${min} or more, not ${String(value)}`);
}

/** Refuses what `Date.now()` gives, which as seconds lies beyond the year 5000. */
export function checkNotMilliseconds(what: string, time: unknown): void {
  if (typeof time !== 'number' || time < 1e11 || time >= 1e14 || Number.isNaN(time)) return;
  throw new InvalidArgument(`${what} looks like milliseconds: pass a Date, or seconds since 1970`);
}

export function checkPath(what: string, path: string): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  throw new InvalidArgument(`${what} must be a path`);
}
