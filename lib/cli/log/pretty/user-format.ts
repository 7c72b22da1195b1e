// The format strings of "PRETTY FORMATS" in git-log(1).
import { toByteString } from '../../../../streams/bytes/byte-string.js';
import { isPromise } from '../../../../streams/realms.js';
import { COLOURS } from '../../../diff/patch/style.js';
import { unsupported } from '../../arguments.js';
import { inColour, parseColour, plain } from './colours.js';
import type { CommitFormat } from './context.js';
import { pad, type Padding, parsePadding } from './padding.js';
import { type Placeholder, PLACEHOLDERS, UNSUPPORTED } from './placeholders.js';

/** One `%` of a format, with the literal text before it. */
interface Part {
  readonly literal: string;
  /** After `%+` or `% `, LF or a space goes before a result. After `%-`, an empty result removes the LFs before it. */
  readonly modifier: string;
  readonly written: string;
  readonly placeholder?: Placeholder;
  readonly colour?: { readonly escape: string; readonly isForced: boolean } | 'auto';
  readonly padding?: Padding;
}

export interface UserFormat {
  readonly format: CommitFormat;
  /** The placeholders in it, each without its `%`. */
  readonly uses: ReadonlySet<string>;
}

/** As in git, a `%` that begins no placeholder stands for itself. */
export function compileUserFormat(template: string): UserFormat {
  const parts: Part[] = [];
  let literal = '';
  for (let rest = toByteString(template); rest !== '';) {
    const modifier = /^%[-+ ]/.test(rest) ? rest[1]! : '';
    const part = rest[0] === '%' ? parsePart(rest.slice(1 + modifier.length)) : undefined;
    if (part) parts.push({ ...part, literal, modifier });
    literal = part ? '' : literal + (modifier ? '' : rest[0]);
    rest = rest.slice(part ? 1 + modifier.length + part.written.length : modifier || rest.startsWith('%%') ? 2 : 1);
  }
  return { format: formatOf(parts, literal), uses: new Set(parts.map(({ written }) => written)) };
}

function parsePart(text: string): Omit<Part, 'literal' | 'modifier'> | undefined {
  const [refused] = UNSUPPORTED.exec(text) ?? [];
  if (refused) throw unsupported(`the placeholder %${refused}`);

  const [character, hex] = /^(?:n|x([\da-fA-F]{2}))/.exec(text) ?? [];
  if (character)
    return { written: character, placeholder: () => (hex ? String.fromCharCode(parseInt(hex, 16)) : '\n') };
  if (text.startsWith('C(auto)')) return { written: 'C(auto)', colour: 'auto' };
  const [written, name, when, spec] = /^C(?:(red|green|blue|reset)|\((auto,|always,)?([^)]*)\))/.exec(text) ?? [];
  if (written) return { written, colour: { escape: parseColour(name ?? spec!), isForced: when === 'always,' } };
  const padded = parsePadding(text);
  if (padded) return { written: text.slice(0, padded.length), padding: padded.padding };
  const key = text.slice(0, /^[ac]/.test(text) ? 2 : 1);
  return PLACEHOLDERS.has(key) ? { written: key, placeholder: PLACEHOLDERS.get(key) } : undefined;
}

function formatOf(parts: readonly Part[], tail: string): CommitFormat {
  return async (commit, context) => {
    const hasColour = context.paint === inColour;
    let output = '';
    let paint = plain;
    let pending: Padding | undefined;
    // Colours that directly precede a padded placeholder are padded with it.
    let held = '';
    for (const [at, { literal, modifier, written, placeholder, colour, padding }] of parts.entries()) {
      output += literal;
      let text = '';
      if (placeholder) {
        const result = placeholder(commit, context, paint);
        text = (isPromise(result) ? await result : result) ?? (modifier ? written : `%${written}`);
      } else if (colour) {
        paint = colour === 'auto' ? context.paint : plain;
        if (colour === 'auto') text = hasColour && (pending ? held : output) !== '' ? COLOURS.reset : '';
        else if (hasColour || colour.isForced) text = colour.escape;
      }
      if (pending && colour && parts[at + 1]?.literal === '') {
        held += text;
        continue;
      }
      if (pending) [text, held] = [pad(held + text, pending, output), ''];
      pending = pending ? undefined : padding;
      if (text !== '') output += modifier === '+' ? `\n${text}` : modifier === ' ' ? ` ${text}` : text;
      else if (modifier === '-') while (output.endsWith('\n')) output = output.slice(0, -1);
    }
    return output + tail;
  };
}
