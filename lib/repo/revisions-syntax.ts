import { BadName } from '../object/errors.js';
import { isObjectType, type ObjectType } from '../object/types.js';

export type Step =
  | { readonly kind: 'parent' | 'ancestor'; readonly count: number }
  | { readonly kind: 'peel'; readonly type: ObjectType | 'object' | undefined };

/** `<base><steps>:<path>`, such as `v1.0~2^{tree}:src/a.c`. */
export interface Revision {
  readonly text: string;
  readonly base: string;
  readonly steps: readonly Step[];
  readonly path: string | undefined;
}

const STEP = /\^\{([a-z]*)\}|([~^])(\d*)/y;

/** Git's forms that need more than objects and refs, or that name more than one object. */
const UNSUPPORTED: readonly (readonly [RegExp, string])[] = [
  [/^:\/|^[^:]*\^\{\//, 'searching commit messages is not supported'],
  [/^:/, 'paths in the index are not supported; give a revision before the colon'],
  [/^[^:]*@\{/, 'the forms with @{…} are not supported'],
  [/^\^|^[^:]*(\.\.|\^[@!-])/, 'a range names more than one object'],
];

export function parseRevision(text: string): Revision {
  if (typeof text !== 'string' || text === '') throw new BadName(String(text), 'a revision is a string, not empty');
  const unsupported = UNSUPPORTED.find(([pattern]) => pattern.test(text));
  if (unsupported) throw new BadName(text, unsupported[1]);

  const [, base = '', suffix = '', path] = /^([^~^:]*)([^:]*)(?::(.*))?$/s.exec(text) ?? [];
  const steps: Step[] = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < suffix.length;) {
    const rest = suffix.slice(STEP.lastIndex);
    const [, type, operator, digits] = STEP.exec(suffix) ?? [];
    if (operator) steps.push({ kind: operator === '^' ? 'parent' : 'ancestor', count: Number(digits || 1) });
    else if (type === '' || type === 'object' || isObjectType(type))
      steps.push({ kind: 'peel', type: type || undefined });
    else throw new BadName(text, `expected ^, ~, ^{type} or :path at '${rest}'`);
  }
  return { text, base, steps, path };
}
