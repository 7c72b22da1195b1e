// Markdown: markdown-it parses, and DocumentWriter writes.
import type { Token } from 'markdown-it';
import { code, Html, html, prose } from '../template.js';
import { DocumentWriter } from './document-writer.js';
import { writeEmbeddedHtml } from './embedded-html.js';
import { highlight } from './highlight.js';
import { languageNamed } from './languages.js';
import { hasLongLine } from './limits.js';
import type { LinkBase } from './links.js';
import type { Peers } from './peers.js';

export function renderMarkdown(peers: Peers, text: string, base: LinkBase): string {
  const markdown = peers.markdown();
  const writer = new DocumentWriter(base);
  const decode = (escaped: string): string =>
    escaped.replace(/&#?\w+;/g, (entity) => markdown.utils.unescapeAll(entity));
  let heading: { readonly id: string | undefined; readonly text: string } | undefined;

  function writeToken(token: Token, index: number, tokens: readonly Token[]): void {
    switch (token.type) {
      case 'inline':
        if (tokens[index - 2]?.type === 'list_item_open') writer.write(takeCheckbox(token));
        return token.children?.forEach(writeToken);
      case 'text':
      case 'text_special':
        return writer.write(prose(token.content));
      case 'softbreak':
        return writer.write(' ');
      case 'code_inline':
        return writer.write(html`<code>${code(token.content)}</code>`);
      case 'code_block':
      case 'fence':
        return writer.write(html`<pre tabindex="0"><code>${colouredBlock(peers, token)}</code></pre>`);
      case 'html_block':
      case 'html_inline':
        return writeEmbeddedHtml(writer, token.content, decode);
      case 'image':
        return void writer.open('img', attributesOf(token).set('alt', textOf(token)));
      case 'heading_open': {
        const text = textOf(tokens[index + 1]!);
        heading = { id: writer.open(token.tag, new Map([['id', text]])), text };
        return;
      }
      case 'heading_close':
        if (heading?.id)
          writer.write(html`<a class="anchor" href="#${heading.id}" aria-label="Link to ${heading.text}"></a>`);
        return writer.close(token.tag);
      default:
        if (token.hidden) return;
        if (token.nesting < 0) writer.close(token.tag);
        else writer.open(token.tag, attributesOf(token));
    }
  }

  markdown.parse(fenceFrontMatter(text), {}).forEach(writeToken);
  return writer.finish().markup;
}

/** Otherwise the settings at the top of a page of a static site would be taken for a rule and a heading. */
function fenceFrontMatter(text: string): string {
  return text.replace(/^---\n([\w-]+:.*\n(?:.*\n){0,100}?)---\n/, '~~~~~~yaml\n$1~~~~~~\n');
}

function attributesOf({ attrs }: Token): Map<string, string> {
  return new Map(attrs?.map(([name, value]) => [name, String(value)]));
}

function textOf({ children }: Token): string {
  const visible = children?.filter(({ type }) => type.startsWith('text') || type === 'code_inline') ?? [];
  return visible.map(({ content }) => content).join('');
}

/** Removes the `[x]` that starts an item of a task list, and returns its box. */
function takeCheckbox({ children }: Token): Html | undefined {
  const first = children?.[0];
  if (first?.type !== 'text' || !/^\[[ xX]\] /.test(first.content)) return undefined;
  const isDone = first.content[1] !== ' ';
  first.content = first.content.slice(3);
  return html`<input type="checkbox" disabled aria-label="Done"${isDone && html` checked`}>`;
}

function colouredBlock(peers: Peers, { info, content }: Token): Html {
  const language = languageNamed(info.trim().split(/[\s,]/, 1)[0]!);
  try {
    if (language && !hasLongLine(content)) return new Html(highlight(peers, content, language));
  } catch {
    // markdown-it may be installed without highlight.js.
  }
  return code(content);
}
