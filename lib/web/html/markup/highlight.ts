// Syntax colours.
import { labelControls } from '../template.js';
import { checkMarkupLength } from './limits.js';
import type { Peers } from './peers.js';

/** Returns markup with one line for each line of the text. No element spans two, so each can be wrapped on its own. */
export function highlight(peers: Peers, text: string, language: string): string {
  const { value } = peers.highlighter(language).highlight(text, { language, ignoreIllegals: true });
  const open: string[] = [];
  let length = value.length;
  const balanced = value.replace(/<span[^>]*>|<\/span>|\n/g, (token) => {
    if (token === '</span>') open.pop();
    else if (token !== '\n') open.push(token);
    const markup = token === '\n' ? `${'</span>'.repeat(open.length)}\n${open.join('')}` : token;
    checkMarkupLength((length += markup.length - token.length));
    return markup;
  });
  const labelled = labelControls(balanced);
  checkMarkupLength(labelled.length);
  return labelled;
}
