import { BadName } from '../../object/errors.js';
import { isObjectType, type ObjectType } from '../../object/id.js';

/** One suffix of a revision: `^n`, `~n`, `^{type}` or `^{/pattern}`. */
export type Step =
  | { readonly kind: 'parent' | 'ancestor'; readonly count: number }
  | { readonly kind: 'peel'; readonly type: ObjectType | 'object' | undefined }
  | { readonly kind: 'search'; readonly pattern: string };

/** `<base><steps>:<path>`, such as `v1.0~2^{tree}:src/a.c`. */
export interface Revision {
  readonly text: string;
  readonly base: string;
  readonly steps: readonly Step[];
  readonly path: string | undefined;
}

/** Syntax that git supports and we do not. Unlike other bad names, it may well name an object. */
export class UnsupportedRevision extends BadName {}

/** `@{upstream}` or `@{push}` of a branch that has none. */
export class NoTracking extends BadName {}

/** `@{n}` beyond the start of a reflog. */
export class ReflogTooShort extends BadName {}

/** Parses any revision except `:/text`, which the caller handles. */
export function parseRevision(text: string): Revision {
  if (typeof text !== 'string' || text === '') throw new BadName(String(text), 'a revision is a string, not empty');
  if (text.startsWith(':')) {
    throw new UnsupportedRevision(text, 'paths in the index are not supported; give a revision before the colon');
  }
  const colon = findColon(text);
  let base = colon < 0 ? text : text.slice(0, colon);
  // As in git, suffixes are parsed from the end, because a search pattern may contain any character.
  const steps: Step[] = [];
  for (let last; (last = lastStep(base, text)); base = base.slice(0, last.start)) steps.push(last.step);

  if (/^\^|\.\.|\^[@!-]/.test(base.split('@{', 1)[0]!)) throw new BadName(text, 'a range names more than one object');
  const stray = base.search(/[~^]/);
  if (stray >= 0) throw new BadName(text, `expected ^, ~, ^{type} or :path at '${base.slice(stray)}'`);
  return { text, base, steps: steps.reverse(), path: colon < 0 ? undefined : text.slice(colon + 1) };
}

/** The first colon outside `@{…}` and `^{…}`. */
function findColon(text: string): number {
  let depth = 0;
  for (const { 0: sign, index } of text.matchAll(/[@^]\{|[}:]/g)) {
    if (sign === ':' && depth === 0) return index;
    if (sign !== ':') depth = sign === '}' ? Math.max(depth - 1, 0) : depth + 1;
  }
  return -1;
}

function lastStep(name: string, text: string): { step: Step; start: number } | undefined {
  let start = name.length - 1;
  while (/\d/.test(name.charAt(start))) start--;
  if (name[start] === '^' || name[start] === '~') {
    const count = Number(name.slice(start + 1) || 1);
    return { step: { kind: name[start] === '^' ? 'parent' : 'ancestor', count }, start };
  }
  start = name.endsWith('}') ? name.lastIndexOf('^{') : -1;
  if (start < 0) return undefined;
  const inside = name.slice(start + 2, -1);
  if (inside === '' || inside === '/') return { step: { kind: 'peel', type: inside ? 'commit' : undefined }, start };
  if (inside === 'object' || isObjectType(inside)) return { step: { kind: 'peel', type: inside }, start };
  if (inside.startsWith('/')) return { step: { kind: 'search', pattern: inside.slice(1) }, start };
  throw new BadName(text, `expected ^, ~, ^{type} or :path at '${name.slice(start)}'`);
}
