import { fileURLToPath } from 'node:url';
import { InvalidArgument } from '../../object/errors.js';

/** `text` is the address without its password: the form for messages and for the config. */
export type Address = { readonly text: string } & (
  { readonly kind: 'http'; readonly url: URL } | { readonly kind: 'local'; readonly location: string }
);

export function parseAddress(text: string): Address {
  if (/^file:\/\//i.test(text)) return { kind: 'local', text, location: fileURLToPath(text) };
  if (!/^https?:\/\//i.test(text)) return { kind: 'local', text, location: text };
  if (!URL.canParse(text)) throw new InvalidArgument("the remote's URL is malformed");
  return { kind: 'http', text: text.replace(/^(\w+:\/\/)[^/]*@/, '$1'), url: new URL(text) };
}
