import { UsageError } from './command.js';

const DAY = 24 * 3600_000;

/** `m` is left out, since it could mean minutes or months. */
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(s|sec(ond)?s?)$/, 1000],
  [/^min(ute)?s?$/, 60_000],
  [/^(h|hours?)$/, 3600_000],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
  [/^months?$/, 31 * DAY],
  [/^(y|years?)$/, 366 * DAY],
];

/** Milliseconds, from `now`, `never`, `30d`, `12 hours` or git's `2.weeks.ago`. */
export function parseAge(option: string, text: string): number {
  const words = text.trim().toLowerCase();
  if (words === 'now') return 0;
  if (words === 'never') return Number.MAX_SAFE_INTEGER;
  const [, count, unit = ''] = /^(\d+)[\s.]*([a-z]+)(?:[\s.]+ago)?$/.exec(words) ?? [];
  const length = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
  if (length) return Math.min(Number(count) * length, Number.MAX_SAFE_INTEGER);
  throw new UsageError(`${option} takes an age such as 14d, 12h, 2.weeks.ago or now, not '${text}'`);
}
