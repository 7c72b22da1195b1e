// The HTML that READMEs use for centred logos, `<details>` and the like.
import { prose } from '../template.js';
import type { Attributes, DocumentWriter } from './document-writer.js';

const TOKEN =
  /<!--[^]*?(?:-->|$)|<(script|style)\b[^]*?(?:<\/\1\s*>|$)|<(\/?)([a-z][a-z\d-]*)((?:[\s/](?:"[^"]*"|'[^']*'|[^"'<>])*)?)>|([^][^<]*)/gi;
const ATTRIBUTE = /([^\s"'=/]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/g;

/** Splits a fragment into tags and text for the writer. Comments, scripts and style sheets are dropped. */
export function writeEmbeddedHtml(writer: DocumentWriter, fragment: string, decode: (text: string) => string): void {
  for (const [, , slash, name, attributes, text] of fragment.matchAll(TOKEN)) {
    if (text) writer.write(prose(decode(text)));
    else if (slash) writer.close(name!.toLowerCase());
    else if (name) writer.open(name.toLowerCase(), parseAttributes(attributes!, decode));
  }
}

function parseAttributes(text: string, decode: (text: string) => string): Attributes {
  return new Map(
    Array.from(text.matchAll(ATTRIBUTE), ([, name, double, single, bare]) => [
      name!.toLowerCase(),
      decode(double ?? single ?? bare ?? ''),
    ]),
  );
}
