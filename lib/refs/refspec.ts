// Refspecs, as git-fetch(1) and git-push(1) describe them.
import { BadName } from '../object/errors.js';
import { isRefName } from './names.js';

export interface Refspec {
  /** Empty in `:name`, which deletes in a push and stands for HEAD in a fetch. */
  readonly source: string;
  /** `undefined` without a colon. */
  readonly destination: string | undefined;
  /** `+`: the update need not be a fast-forward. */
  readonly isForced: boolean;
  /** `^`: leaves out the refs that `source` matches. */
  readonly isNegative: boolean;
  readonly isPattern: boolean;
}

/** The source is not checked unless it is a pattern: in a push it may be any revision. */
export function parseRefspec(text: string): Refspec {
  if (typeof text !== 'string') throw new BadName(String(text), 'a refspec is a string');
  const [, sign, source = '', destination] = /^([+^]?)(.*?)(?::([^:]*))?$/s.exec(text)!;
  const isPattern = source.includes('*');
  const isName = (name: string): boolean => isRefName(`refs/${isPattern ? name.replace('*', 'x') : name}`);
  const isValid =
    (!isPattern || isName(source)) &&
    (!destination || (isName(destination) && destination.includes('*') === isPattern)) &&
    (sign !== '^' || (destination === undefined && isName(source)));
  if (!isValid) throw new BadName(text, 'it is not a refspec such as +refs/heads/*:refs/remotes/origin/*');
  return { source, destination, isForced: sign === '+', isNegative: sign === '^', isPattern };
}

/** If `name` matches `from`, returns `to` with its `*` replaced by what the `*` of `from` matched. */
export function mapRefName(name: string, from: string, to: string): string | undefined {
  const [prefix = '', suffix] = from.split('*');
  if (suffix === undefined) return name === from ? to : undefined;
  if (!name.startsWith(prefix) || !name.slice(prefix.length).endsWith(suffix)) return undefined;
  return to.replace('*', () => name.slice(prefix.length, name.length - suffix.length));
}

export function isExcluded(refspecs: readonly Refspec[], name: string): boolean {
  return refspecs.some(({ isNegative, source }) => isNegative && mapRefName(name, source, '') !== undefined);
}

/** Maps a full ref name through the first refspec that matches it and has a destination. */
export function applyRefspecs(refspecs: readonly Refspec[], name: string): string | undefined {
  if (isExcluded(refspecs, name)) return undefined;
  for (const { source, destination } of refspecs) {
    const mapped = destination ? mapRefName(name, source, destination) : undefined;
    if (mapped !== undefined) return mapped;
  }
  return undefined;
}
