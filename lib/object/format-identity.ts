import { isDate } from '../../streams/realms.js';
import type { Identity } from './codec/identity.js';
import { InvalidArgument } from './errors.js';

/** Who made something, and when. A parsed `Identity` is one too. */
export interface IdentityInput {
  readonly name: string;
  readonly email: string;
  /** A Date, or seconds since 1970 in UTC. Now, by default. */
  readonly time?: Date | number | undefined;
  /** Minutes ahead of UTC. By default, what this machine's zone was at that time. */
  readonly utcOffset?: number | undefined;
}

export type DatedIdentity = Identity & { readonly time: number; readonly utcOffset: number };

const MAX_OFFSET = 99 * 60 + 59;

/** Fills in the date, and refuses what would not read back the same or what `git fsck` would report. */
export function completeIdentity(input: IdentityInput | undefined, role: string): DatedIdentity {
  const { name, email, time: when = new Date() } = input ?? ({} as IdentityInput);
  if ([name, email].some((text) => typeof text !== 'string' || /[<>\n\0]/.test(text))) {
    throw new InvalidArgument(`the ${role} needs a name and an email: strings without <, >, a line end or NUL`);
  }
  const time = isDate(when) ? Math.floor(when.getTime() / 1000) : when;
  if (!Number.isSafeInteger(time) || time < 0) {
    throw new InvalidArgument(`the ${role}'s time must be a Date or whole seconds, from 1970 on`);
  }
  const utcOffset = input?.utcOffset ?? 0 - Math.round(new Date(time * 1000).getTimezoneOffset());
  if (!Number.isInteger(utcOffset) || Math.abs(utcOffset) > MAX_OFFSET) {
    throw new InvalidArgument(`the ${role}'s utcOffset must be whole minutes, under 100 hours`);
  }
  return { name: name.trim(), email, time, utcOffset };
}

/** Writes `Name <email> 1700000000 +0100`. */
export function formatIdentity({ name, email, time, utcOffset }: DatedIdentity): string {
  const minutes = Math.abs(utcOffset);
  const zone = String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0');
  return `${name} <${email}> ${time} ${utcOffset < 0 ? '-' : '+'}${zone}`;
}
