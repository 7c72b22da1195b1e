// The template that every page is made with. Text is escaped unless it is already `Html`.
import { printable } from '../../../streams/bytes/printable.js';

/** Markup that is safe to send. Only this folder constructs it, from literals and escaped text. */
export class Html {
  constructor(readonly markup: string) {}
}

/** `undefined`, `null` and `false` leave nothing, so that `${isOpen && html`…`}` works. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};
const NOT_PLAIN = /[^ !#-%(-;=?-~]/;
/** Controls other than the tab and the line feed, what reorders or breaks a line, and what has no width. */
const UNSEEN_IN_CODE = /[^\P{Cc}\t\n]|[\p{Bidi_Control}\u2028\u2029\u200b\u2060\ufeff]/gu;
/** Right-to-left prose needs the three direction marks, which cannot reverse a word as an override does. */
const UNSEEN_IN_PROSE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]!);
}

function labelOf(character: string): string {
  const codePoint = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return `<span class="control">U+${codePoint}</span>`;
}

/** Labels the invisible characters of markup that is already escaped, and has none of them inside a tag. */
export function labelControls(markup: string): string {
  return markup.replace(UNSEEN_IN_CODE, labelOf);
}

/** Source code or a message, as an element's content. Tabs and line feeds stay, and other controls are labelled. */
export function code(text: string): Html {
  return new Html(NOT_PLAIN.test(text) ? labelControls(escapeMarkup(text)) : text);
}

/** Like `code`, for the running text of a document. */
export function prose(text: string): Html {
  return new Html(escapeMarkup(text).replace(UNSEEN_IN_PROSE, labelOf));
}

function markupOf(content: Content): string {
  if (typeof content === 'string') return NOT_PLAIN.test(content) ? escapeMarkup(printable(content)) : content;
  if (typeof content === 'number') return String(content);
  if (!content) return '';
  if (content instanceof Html) return content.markup;
  let markup = '';
  for (const part of content) markup += markupOf(part);
  return markup;
}

const compacted = new WeakMap<TemplateStringsArray, readonly string[]>();

/** Drops the indentation of the source, which would be a third of a page. */
function compact(literals: TemplateStringsArray): readonly string[] {
  const parts = literals.map((literal) => literal.replace(/\n\s*/g, '\n'));
  compacted.set(literals, parts);
  return parts;
}

/** Strings are safe in an element and in a quoted attribute. Their control characters are spelled out, as `\u202e`. */
export function html(literals: TemplateStringsArray, ...values: Content[]): Html {
  const parts = compacted.get(literals) ?? compact(literals);
  let markup = parts[0]!;
  for (let index = 0; index < values.length; index++) markup += markupOf(values[index]) + parts[index + 1]!;
  return new Html(markup);
}
