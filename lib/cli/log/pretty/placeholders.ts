import type { Eventually } from '../../../../streams/async/eventually.js';
import type { Ident } from '../../../history/walk/commit-text.js';
import { COMMIT_COLOUR, type Painter } from './colours.js';
import { type FormatContext, formatIdentDate, listIds, type ShownCommit } from './context.js';
import { DATE_FORMATS } from './dates.js';
import { sanitizeSubject, splitMessage } from './message.js';

/**
 * Returns a byte string, or `undefined` if the placeholder is to be shown as it was written.
 *
 * @param paint Adds colour only after `%C(auto)`.
 */
export type Placeholder = (
  commit: ShownCommit,
  context: FormatContext,
  paint: Painter,
) => Eventually<string | undefined>;

type IdentPart = (ident: Ident, context: FormatContext) => string;

const localPart = (email: string): string => email.split('@', 1)[0]!;
const dateIn =
  (name?: keyof typeof DATE_FORMATS): IdentPart =>
  (ident, { date }) =>
    ident.time === undefined ? '' : formatIdentDate(ident, name ? DATE_FORMATS[name] : date);

const IDENT_PARTS: Record<string, IdentPart> = {
  n: ({ name }) => name,
  e: ({ email }) => email,
  l: ({ email }) => localPart(email),
  N: (ident, { mailmap }) => mailmap!.map(ident).name,
  E: (ident, { mailmap }) => mailmap!.map(ident).email,
  L: (ident, { mailmap }) => localPart(mailmap!.map(ident).email),
  t: ({ time = '' }) => time,
  d: dateIn(),
  D: dateIn('rfc'),
  r: dateIn('relative'),
  i: dateIn('iso'),
  I: dateIn('iso-strict'),
  s: dateIn('short'),
};

function identPlaceholders(role: 'author' | 'committer'): [string, Placeholder][] {
  return Object.entries(IDENT_PARTS).map(([letter, part]) => [
    role[0] + letter,
    ({ text }, context): string | undefined => {
      const ident = text.ident(role);
      // For a malformed line, git shows nothing in place of its older placeholders, and does not expand the newer.
      if (ident && (ident.time !== undefined || !'Is'.includes(letter))) return part(ident, context);
      return 'netdDri'.includes(letter) ? '' : undefined;
    },
  ]);
}

/** By what follows the `%`. */
export const PLACEHOLDERS = new Map<string, Placeholder>([
  ['H', ({ hexsha }, _, paint): string => paint(COMMIT_COLOUR, hexsha)],
  ['h', async ({ hexsha }, { abbreviate }, paint): Promise<string> => paint(COMMIT_COLOUR, await abbreviate(hexsha))],
  ['T', ({ tree }): string => tree],
  ['t', ({ tree }, { abbreviate }): Eventually<string> => abbreviate(tree)],
  ['P', ({ parents }): string => parents.join(' ')],
  ['p', async ({ parents }, { abbreviate }): Promise<string> => (await listIds(parents, abbreviate)).slice(1)],
  ['d', ({ hexsha }, { decorations }, paint): string => decorations!.format(hexsha, paint)],
  ['D', ({ hexsha }, { decorations }, paint): string => decorations!.format(hexsha, paint, false)],
  ['e', ({ text }): string => text.encoding ?? ''],
  ['s', ({ text }): string => splitMessage(text.message).subject],
  ['f', ({ text }): string => sanitizeSubject(text.message)],
  ['b', ({ text }): string => splitMessage(text.message).body],
  ['B', ({ text }): string => text.message],
  ['N', ({ notes }): string | undefined => notes],
  ...identPlaceholders('author'),
  ...identPlaceholders('committer'),
]);

/** Matches the start of a placeholder that git has and we lack. */
export const UNSUPPORTED =
  /^(?:[mS]|[ac]h|g[dDsnNeE]|G[G?SKFPT]|w\([\d,]*\)|>>\|?\(|\((?:describe|decorate|trailers|count|total)\b[^)]*\))/;
