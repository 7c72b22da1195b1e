// Markdown with HTML in it, as a README of the web pages.
import { renderMarkdown } from '../../../lib/web/html/markup/markdown.js';
import { Peers } from '../../../lib/web/html/markup/peers.js';
import { assertInert, LINK_BASE } from '../../web/html/allowed-markup.js';
import { hostileMarkdown } from '../../web/html/hostile-text.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';

const words = [
  '<',
  '>',
  '"',
  "'",
  '</',
  '<a href=',
  '<img src=',
  '<div>',
  '<!--',
  '](',
  '//',
  '\\',
  '&#',
  '\n\n',
  '```',
  '..',
];
const peers = new Peers();

export function samples() {
  return hostileMarkdown('https://example.com').split('\n\n');
}

export async function run(text, random) {
  const damaged = String(mutate(Buffer.from(text), random, { words }));
  await orRefusal(() => assertInert(renderMarkdown(peers, damaged, LINK_BASE)));
}
