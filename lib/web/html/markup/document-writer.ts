// Writes the HTML of a Markdown file. No markup of the file is copied: each element is built anew from a list of
// allowed names and attributes, and all are closed at the end. So a mistake in parsing can only garble the text.
import { type Content, Html, html } from '../template.js';
import { checkMarkupLength } from './limits.js';
import { type LinkBase, resolveLink, slugOf } from './links.js';

export type Attributes = ReadonlyMap<string, string>;

const ELEMENTS = new Set(
  (
    'a abbr b blockquote br caption cite code dd del details div dl dt em h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark ' +
    'ol p pre q s samp small span strong sub summary sup table tbody td tfoot th thead tr tt u ul var'
  ).split(' '),
);
const VOID_ELEMENTS = new Set(['br', 'hr']);
const NUMERIC_ATTRIBUTES = ['width', 'height', 'colspan', 'rowspan', 'start'];
/** These may scroll sideways, which the keyboard can do only if they take the focus. */
const SCROLLING = new Set(['pre', 'table']);
/** Outside a list, these mean nothing to a screen reader. */
const PARENTS: Readonly<Record<string, readonly string[]>> = { li: ['ul', 'ol'], dd: ['dl'], dt: ['dl'] };
const MAX_DEPTH = 100;

/** A browser may end a `div` earlier than this writer does, and the end tag would then close one of the page's own. */
function tagOf(name: string): string {
  return name === 'div' ? 'markdown-div' : name;
}

export class DocumentWriter {
  readonly #base: LinkBase;
  readonly #open: string[] = [];
  readonly #uses = new Map<string, number>();
  #markup = '';

  constructor(base: LinkBase) {
    this.#base = base;
  }

  write(content: Content): void {
    this.#markup += html`${content}`.markup;
    checkMarkupLength(this.#markup.length);
  }

  /** Returns the element's id, if it has one. An element that is not allowed is left out, and its content stays. */
  open(name: string, attributes: Attributes = new Map()): string | undefined {
    if (!ELEMENTS.has(name) || this.#open.length >= MAX_DEPTH) return undefined;
    if (PARENTS[name]?.some((parent) => this.#open.includes(parent)) === false) return undefined;
    if (name === 'img') return void this.#image(attributes);
    const label = attributes.get('id') ?? attributes.get('name');
    const id = label ? this.#uniqueId(slugOf(label)) : undefined;
    const link = name === 'a' && attributes.has('href') && resolveLink(attributes.get('href')!, this.#base, 'pages');
    this.write([
      html`<${tagOf(name)}`,
      id && html` id="${id}"`,
      link && html` href="${link.url}"${link.isExternal && html` rel="nofollow noreferrer"`}`,
      name === 'details' && attributes.has('open') && html` open`,
      SCROLLING.has(name) && html` tabindex="0"`,
      harmlessAttributes(attributes),
      html`>`,
    ]);
    if (!VOID_ELEMENTS.has(name)) this.#open.push(name);
    return id;
  }

  /** Also closes what was left open inside the element. Does nothing if there is no such element. */
  close(name: string): void {
    const depth = this.#open.lastIndexOf(name);
    if (depth >= 0) this.#closeTo(depth);
  }

  finish(): Html {
    this.#closeTo(0);
    return new Html(this.#markup);
  }

  #closeTo(depth: number): void {
    for (const name of this.#open.splice(depth).reverse()) this.write(html`</${tagOf(name)}>`);
  }

  #uniqueId(slug: string): string {
    const uses = this.#uses.get(slug) ?? 0;
    this.#uses.set(slug, uses + 1);
    return uses === 0 ? slug : this.#uniqueId(`${slug}-${uses}`);
  }

  /** An image of another site becomes a link to it, since loading it would tell that site who is reading. */
  #image(attributes: Attributes): void {
    const source = attributes.get('src');
    const target = source ? resolveLink(source, this.#base, 'raw') : undefined;
    const isLinked = this.#open.includes('a');
    const alt = attributes.get('alt')?.trim() || 'image';
    if (!target) this.write(alt);
    else if (!target.isExternal)
      this.write(html`<img src="${target.url}" alt="${alt}" loading="lazy"${harmlessAttributes(attributes)}>`);
    else if (isLinked) this.write(html`<span class="remote-image">${alt}</span>`);
    else this.write(html`<a class="remote-image" href="${target.url}" rel="nofollow noreferrer">${alt}</a>`);
  }
}

function harmlessAttributes(attributes: Attributes): Content {
  if (attributes.size === 0) return undefined;
  // markdown-it aligns a table's columns with `style`, which the Content-Security-Policy forbids.
  const align = /^(?:text-align:)?(left|center|right)$/.exec(attributes.get('align') ?? attributes.get('style') ?? '');
  const title = attributes.get('title');
  return [
    align && html` class="align-${align[1]}"`,
    title && html` title="${title}"`,
    NUMERIC_ATTRIBUTES.map((name) => {
      const value = /^\d{1,9}%?/.exec(attributes.get(name) ?? '')?.[0];
      return value && html` ${name}="${value}"`;
    }),
  ];
}
