import { parseSpan } from '../../repo/gc/age.js';
import { UsageError } from '../arguments.js';

const ISO =
  /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[t ]\s*(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(z|utc|[+-]\d\d(?::?\d\d)?)?)?$/;
/** As git prints dates by default and for mail, and as `date` does. */
const IN_WORDS =
  /^(?:[a-z]{3},? )?(?:[a-z]{3,9} +\d\d?,?|\d\d? [a-z]{3,9}) (?:\d{4} [\d:]{5,8}|[\d:]{5,8} \d{4})(?: (?:[+-]\d{4}|gmt|utc))?$/;

/**
 * Parses the value of `--since` or `--until` into seconds since 1970. It takes the forms that have one clear meaning,
 * where git would guess at any text.
 */
export function parseDate(option: string, text: string | undefined, now = new Date()): number | undefined {
  if (text === undefined) return undefined;
  const words = text.trim().toLowerCase();
  const [, seconds] = /^(?:@?(?=\d{9})|@(?=\d+ ))(\d+)(?: [+-]\d{4})?$/.exec(words) ?? [];
  if (seconds) return Number(seconds);
  const time = IN_WORDS.test(words) ? Date.parse(words) : (parseIso(words, now) ?? parseRelative(words, now));
  if (!Number.isNaN(time)) return Math.floor(time / 1000);
  throw new UsageError(`${option} takes a date such as '2020-01-31 12:00 +0100' or '2 weeks ago', not '${text}'`);
}

function parseIso(words: string, now: Date): number | undefined {
  const match = ISO.exec(words);
  if (!match) return undefined;
  const [year, month, day, ...clock] = match.slice(1, 7).map((digits) => Number(digits ?? 0)) as [number, ...number[]];
  // As in git, a day alone means that day at the present time of day.
  const [hours, minutes, seconds] = match[4] ? clock : [now.getHours(), now.getMinutes(), now.getSeconds()];
  if (month! < 1 || month! > 12 || day! < 1 || day! > 31 || hours! > 24 || minutes! > 59 || seconds! > 60) return NaN;
  const fields = [year, month! - 1, day, hours, minutes, seconds] as const;
  if (!match[7]) return new Date(...fields).getTime();
  const [, sign = '+', zoneHours = 0, zoneMinutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(match[7]) ?? [];
  return Date.UTC(...fields) - Number(`${sign}60000`) * (60 * Number(zoneHours) + Number(zoneMinutes));
}

function parseRelative(words: string, now: Date): number {
  if (words === 'now') return now.getTime();
  const span = parseSpan(words === 'yesterday' ? '1 day' : words);
  // Git misreads a unit that is abbreviated, such as `3d`.
  if (!span || /(?<![a-z])([a-z]|secs?|mins?)(?![a-z])/.test(words)) return NaN;
  const date = new Date(now);
  date.setFullYear(date.getFullYear() - span.years, date.getMonth() - span.months);
  return date.getTime() - span.milliseconds;
}
