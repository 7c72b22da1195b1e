import { COLOURS } from '../../../diff/patch/style.js';
import { UsageError } from '../../arguments.js';

export const COMMIT_COLOUR = '\x1b[33m';
export const MATCH_COLOUR = '\x1b[1;31m';

/** Wraps text in a terminal escape, or leaves it as it is. */
export type Painter = (colour: string, text: string) => string;

export const inColour: Painter = (colour, text) => colour + text + COLOURS.reset;
export const plain: Painter = (_, text) => text;

const NAMES = 'black red green yellow blue magenta cyan white'.split(' ');
/** The codes that turn each attribute on and off. */
const ATTRIBUTES = new Map(
  Object.entries({
    bold: [1, 22],
    dim: [2, 22],
    italic: [3, 23],
    ul: [4, 24],
    blink: [5, 25],
    reverse: [7, 27],
    strike: [9, 29],
  }),
);

/** Returns the escape for a colour in git's syntax, such as `bold red #202020`: the first colour is the text's. */
export function parseColour(text: string): string {
  const attributes = new Set<number>();
  const colours: string[] = [];
  let resets = false;
  for (const word of text.toLowerCase().match(/\S+/g) ?? []) {
    const colour = colourCode(word, colours.length === 0 ? 30 : 40);
    const [, negation, name = ''] = /^(no-?)?(.*)$/.exec(word)!;
    const attribute = ATTRIBUTES.get(name)?.[negation ? 1 : 0];
    if (word === 'reset') resets = true;
    else if (colour !== undefined && colours.length < 2) colours.push(colour);
    else if (attribute !== undefined) attributes.add(attribute);
    else throw new UsageError(`'${text}' is not a colour`);
  }
  const codes = [...(resets ? [''] : []), ...[...attributes].sort((a, b) => a - b), ...colours.filter(Boolean)];
  return codes.length > 0 ? `\x1b[${codes.join(';')}m` : '';
}

/** @param base The code of black: 30 for the text, or 40 for the background. */
function colourCode(word: string, base: number): string | undefined {
  if (word === 'normal' || word === '-1') return '';
  if (word === 'default') return `${base + 9}`;
  if (/^#([\da-f]{3}){1,2}$/.test(word)) {
    const parts = word.length === 4 ? [...word.slice(1)].map((digit) => digit + digit) : word.slice(1).match(/../g)!;
    return `${base + 8};2;${parts.map((part) => parseInt(part, 16)).join(';')}`;
  }
  const named = NAMES.indexOf(word.replace(/^bright/, ''));
  const index = named >= 0 ? named + (word.startsWith('bright') ? 8 : 0) : /^\d+$/.test(word) ? Number(word) : 256;
  if (index < 16) return `${index < 8 ? base + index : base + 52 + index}`;
  return index < 256 ? `${base + 8};5;${index}` : undefined;
}
