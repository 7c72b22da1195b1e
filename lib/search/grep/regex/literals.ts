// Finds the text that every match must contain, which is far cheaper to look for than the expression.
import { bytesOf } from './characters.js';
import type { Expression } from './parse.js';

/** Alternatives: a matching line has every byte string of at least one. An empty alternative says nothing. */
export type Literals = readonly (readonly string[])[];

const NO_LITERALS: Literals = [[]];
const MAX_ALTERNATIVES = 64;

export function literalsOf(expression: Expression, isUnicode: boolean): Literals {
  switch (expression.kind) {
    case 'choice': {
      const all = expression.items.flatMap((item) => literalsOf(item, isUnicode));
      return all.length > MAX_ALTERNATIVES || all.some((texts) => texts.length === 0) ? NO_LITERALS : all;
    }
    case 'repeat':
      return expression.min > 0 ? literalsOf(expression.item, isUnicode) : NO_LITERALS;
    case 'backreference':
    case 'lookaround':
      return NO_LITERALS;
    default:
      return literalsOfSequence(flatten(expression), isUnicode);
  }
}

function flatten(expression: Expression): Expression[] {
  if (expression.kind === 'group') return flatten(expression.item);
  return expression.kind === 'sequence' ? expression.items.flatMap(flatten) : [expression];
}

function literalsOfSequence(items: readonly Expression[], isUnicode: boolean): Literals {
  const runs = [''];
  let alternatives = NO_LITERALS;
  for (const item of items) {
    const bytes = plainBytesOf(item, isUnicode);
    if (bytes) runs[runs.length - 1] += bytes;
    else runs.push('');
    if (item.kind === 'character') continue;
    const inner = literalsOf(item, isUnicode);
    if (inner.length === 1) runs.push(...inner[0]!, '');
    else if (alternatives.length * inner.length <= MAX_ALTERNATIVES) {
      alternatives = alternatives.flatMap((outer) => inner.map((texts) => [...outer, ...texts]));
    }
  }
  return alternatives.map((texts) => [...runs.filter(Boolean), ...texts]);
}

function plainBytesOf(item: Expression, isUnicode: boolean): string | undefined {
  if (item.kind !== 'character' || item.set.code === undefined) return undefined;
  const { code, ignoresCase } = item.set;
  if (ignoresCase) return code < 0x80 ? bytesOf(code).toLowerCase() : undefined;
  return isUnicode || code < 0xd800 || code > 0xdfff ? bytesOf(code) : undefined;
}
