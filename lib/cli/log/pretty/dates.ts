import { minutesOfZone } from '../../../object/codec/identity.js';
import { unsupported } from '../../arguments.js';

/** Takes seconds since 1970, and a zone in git's decimal `hhmm` form. */
export type DateFormat = (time: number, zone: number) => string;

const WEEKDAYS = 'Sun Mon Tue Wed Thu Fri Sat'.split(' ');
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

const twoDigits = (value: number): string => (value < 10 ? `0${value}` : `${value}`);
const formatZone = (zone: number): string => (zone < 0 ? '-' : '+') + `${Math.abs(zone)}`.padStart(4, '0');
const clock = (date: Date): string =>
  `${twoDigits(date.getUTCHours())}:${twoDigits(date.getUTCMinutes())}:${twoDigits(date.getUTCSeconds())}`;
const day = (date: Date): string =>
  `${date.getUTCFullYear()}-${twoDigits(date.getUTCMonth() + 1)}-${twoDigits(date.getUTCDate())}`;
const inWords = (date: Date): string =>
  `${WEEKDAYS[date.getUTCDay()]} ${MONTHS[date.getUTCMonth()]} ${date.getUTCDate()} ${clock(date)} ${date.getUTCFullYear()}`;

/** Passes on a Date whose UTC fields are the time in the zone. A time beyond the calendar is shown as 1970. */
function calendar(format: (date: Date, zone: string) => string): DateFormat {
  return (time, zone) => {
    const date = new Date((time + 60 * minutesOfZone(zone)) * 1000);
    return Number.isNaN(date.getTime()) ? format(new Date(0), '+0000') : format(date, formatZone(zone));
  };
}

export const DATE_FORMATS = {
  default: calendar((date, zone) => `${inWords(date)} ${zone}`),
  short: calendar(day),
  iso: calendar((date, zone) => `${day(date)} ${clock(date)} ${zone}`),
  'iso-strict': calendar(
    (date, zone) => `${day(date)}T${clock(date)}${zone === '+0000' ? 'Z' : zone.replace(/\d\d$/, ':$&')}`,
  ),
  rfc: calendar((date, zone) => {
    const [weekday, month] = [WEEKDAYS[date.getUTCDay()], MONTHS[date.getUTCMonth()]];
    return `${weekday}, ${date.getUTCDate()} ${month} ${date.getUTCFullYear()} ${clock(date)} ${zone}`;
  }),
  raw: (time, zone) => `${time} ${formatZone(zone)}`,
  unix: (time) => `${time}`,
  relative: (time) => formatAge(Math.floor(Date.now() / 1000) - time),
} satisfies Record<string, DateFormat>;

/** Parses the value of `--date` or `log.date`. */
export function parseDateFormat(text: string): DateFormat {
  const [, written = '', local] = /^(.*?)(-local)?$/s.exec(text === 'local' ? 'default-local' : text)!;
  const name = written.replace(/^iso8601/, 'iso').replace(/^rfc2822$/, 'rfc');
  if (!Object.hasOwn(DATE_FORMATS, name)) throw unsupported(`the date format '${text}'`);
  if (!local) return DATE_FORMATS[name as keyof typeof DATE_FORMATS];
  const format = name === 'default' ? calendar(inWords) : DATE_FORMATS[name as keyof typeof DATE_FORMATS];
  return (time) => {
    const minutes = -Math.round(new Date(time * 1000).getTimezoneOffset()) || 0;
    return format(time, Math.trunc(minutes / 60) * 100 + (minutes % 60));
  };
}

function formatAge(seconds: number): string {
  const count = (value: number, unit: string): string => `${value} ${unit}${value === 1 ? '' : 's'}`;
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(minutes / 60);
  const days = Math.round(hours / 24);
  const months = Math.round((days * 12) / 365);
  if (seconds < 0) return 'in the future';
  if (seconds < 90) return `${count(seconds, 'second')} ago`;
  if (minutes < 90) return `${count(minutes, 'minute')} ago`;
  if (hours < 36) return `${count(hours, 'hour')} ago`;
  if (days < 14) return `${count(days, 'day')} ago`;
  if (days < 70) return `${count(Math.round(days / 7), 'week')} ago`;
  if (days < 365) return `${count(Math.round(days / 30), 'month')} ago`;
  if (days >= 5 * 365) return `${count(Math.floor((days + 183) / 365), 'year')} ago`;
  return `${count(Math.floor(months / 12), 'year')}${months % 12 === 0 ? '' : `, ${count(months % 12, 'month')}`} ago`;
}
