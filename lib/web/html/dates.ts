// Dates are absolute and in the zone of the person, since a page is cached and must not depend on when it is read.
import type { Person } from '../models/common.js';
import { type Html, html } from './template.js';

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** A Date whose UTC fields are the person's own clock; undefined unless its year has four digits. */
function localDate({ time, utcOffset }: Person): Date | undefined {
  const date = new Date(((time ?? NaN) + 60 * (utcOffset ?? 0)) * 1000);
  return date.getUTCFullYear() >= 1000 && date.getUTCFullYear() <= 9999 ? date : undefined;
}

function zoneOf({ utcOffset }: Person): string {
  const minutes = Math.abs(utcOffset ?? 0);
  const digits = [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0'));
  return ((utcOffset ?? 0) < 0 ? '-' : '+') + digits.join(':');
}

/** Such as "3 Feb 2024". */
export function dayOf(person: Person): string {
  const date = localDate(person);
  return date ? `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}` : 'Unknown date';
}

/** The day, with the time of day after it or in a tooltip. */
export function dateOf(person: Person, { withTime = false } = {}): Html {
  const iso = localDate(person)?.toISOString().slice(0, 19);
  if (!iso) return html`<span>${dayOf(person)}</span>`;
  const clock = `${iso.slice(11, 16)} ${zoneOf(person)}`;
  const text = withTime ? `${dayOf(person)}, ${clock}` : dayOf(person);
  return html`<time datetime="${iso}${zoneOf(person)}" title="${clock}">${text}</time>`;
}
