// Syntax colours.
import { labelControls } from '../template.js';
import type { Peers } from './peers.js';

/** Returns markup with one line for each line of the text. No element spans two, so each can be wrapped on its own. */
export function highlight(peers: Peers, text: string, language: string): string {
  const { value } = peers.highlighter(language).highlight(text, { language, ignoreIllegals: true });
  const open: string[] = [];
  const balanced = value.replace(/<span[^>]*>|<\/span>|\n/g, (token) => {
    if (token === '\n') return `${'</span>'.repeat(open.length)}\n${open.join('')}`;
    if (token === '</span>') open.pop();
    else open.push(token);
    return token;
  });
  return labelControls(balanced);
}
