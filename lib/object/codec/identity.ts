import type { Decode } from './encoding.js';

/** An author, a committer or a tagger. A part that the line lacks is empty or `undefined`. */
export interface Identity {
  readonly name: string;
  readonly email: string;
  /** Seconds since 1970 in UTC. */
  readonly time: number | undefined;
  /** Minutes ahead of UTC: `+0130` is 90. */
  readonly utcOffset: number | undefined;
}

/** Reads `Name <email> 1700000000 +0100`. No line is refused, since git walks histories that hold anything here. */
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

/** Git keeps a zone as the number that it prints: 130 for an hour and a half. */
export function minutesOfZone(zone: number): number {
  return Math.trunc(zone / 100) * 60 + (zone % 100);
}

function toInteger(digits: string | undefined): number | undefined {
  // Adding zero turns the -0 of `-0000` into 0.
  const value = Number(digits) + 0;
  return Number.isSafeInteger(value) ? value : undefined;
}
