import { isDate } from '../../../streams/realms.js';
import { InvalidArgument } from '../errors.js';
import type { Decode } from './encoding.js';

const MAX_UTC_OFFSET = 99 * 60 + 59;

/** An author, a committer or a tagger. A part that the line lacks is empty or `undefined`. */
export interface Identity {
  readonly name: string;
  readonly email: string;
  /** Seconds since 1970 in UTC. */
  readonly time: number | undefined;
  /** Minutes ahead of UTC: `+0130` is 90. */
  readonly utcOffset: number | undefined;
}

/**
 * Parses an ident line, `Name <email> 1700000000 +0100`. Never throws, since git walks histories with anything here.
 */
export function parseIdentity(value: Buffer, decode: Decode): Identity {
  const [line = ''] = decode(value).split('\n', 1);
  const open = line.indexOf('<');
  const close = line.indexOf('>', open);
  if (open < 0 || close < 0) return { name: line, email: '', time: undefined, utcOffset: undefined };

  let nameEnd = open;
  while (nameEnd > 0 && ' \t\r'.includes(line.charAt(nameEnd - 1))) nameEnd--;
  // The date follows the last bracket: some tools wrote two addresses, or one inside another.
  const [, seconds, zone] = /^\s*(-?\d+)(?:\s*([+-]\d+))?/.exec(line.slice(line.lastIndexOf('>') + 1)) ?? [];
  const offset = toInteger(zone);
  return {
    name: line.slice(0, nameEnd),
    email: line.slice(open + 1, close),
    time: toInteger(seconds),
    utcOffset: offset && minutesOfZone(offset),
  };
}

/** Converts a time zone from git's decimal `hhmm` form to minutes: 130 becomes 90. */
export function minutesOfZone(zone: number): number {
  return Math.trunc(zone / 100) * 60 + (zone % 100);
}

function toInteger(digits: string | undefined): number | undefined {
  // Adding zero turns the -0 of `-0000` into 0.
  const value = Number(digits) + 0;
  return Number.isSafeInteger(value) ? value : undefined;
}

/** An author, committer or tagger to be written. A parsed `Identity` is also a valid input. */
export interface IdentityInput {
  readonly name: string;
  readonly email: string;
  /** A Date, or seconds since 1970 in UTC. Now, by default. */
  readonly time?: Date | number | undefined;
  /** Minutes ahead of UTC. By default, what this machine's zone was at that time. */
  readonly utcOffset?: number | undefined;
}

export type DatedIdentity = Identity & { readonly time: number; readonly utcOffset: number };

/**
 * Fills in the default date and zone. Throws on anything that would not round-trip, or that `git fsck` would report.
 */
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
  if (!Number.isInteger(utcOffset) || Math.abs(utcOffset) > MAX_UTC_OFFSET) {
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
