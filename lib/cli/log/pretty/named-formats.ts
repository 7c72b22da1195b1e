import { type Ident, trimEnd } from '../../../history/walk/commit-text.js';
import { COMMIT_COLOUR, inColour } from './colours.js';
import { type CommitFormat, type FormatContext, formatIdentDate, listIds, type ShownCommit } from './context.js';
import { indentMessage, splitMessage } from './message.js';

export type FormatName = 'oneline' | 'short' | 'medium' | 'full' | 'fuller' | 'raw';

export function namedFormat(name: FormatName): CommitFormat {
  const style = { isSubjectOnly: name === 'short', expandsTabs: name !== 'short' && name !== 'raw' };
  return async (commit, context) => {
    const { hexsha, parents, text, notes = '' } = commit;
    const { abbreviate, abbreviatesCommit, paint, decorations } = context;
    let ids = abbreviatesCommit ? await abbreviate(hexsha) : hexsha;
    if (context.showsParents) ids += await listIds(parents, abbreviatesCommit ? abbreviate : undefined);
    const title =
      paint(COMMIT_COLOUR, name === 'oneline' ? ids : `commit ${ids}`) + (decorations?.format(hexsha, paint) ?? '');
    if (name === 'oneline') return `${title} ${splitMessage(text.message).subject}${notes}`;

    const merge = parents.length > 1 && name !== 'raw' ? `Merge:${await listIds(parents, abbreviate)}\n` : '';
    const header = name === 'raw' ? text.header : merge + people(commit, name, context);
    const { isSubjectOnly, expandsTabs } = style;
    const message = indentMessage(text.message, {
      isSubjectOnly,
      expandsTabs,
      highlight: highlighter(context, 'grep'),
    });
    return `${title}\n${message === '' ? `${trimEnd(header)}\n` : `${header}\n${message}`}${notes}`;
  };
}

function people({ text }: ShownCommit, name: FormatName, context: FormatContext): string {
  const author = identLines('Author', text.ident('author'), name, context);
  return name === 'full' || name === 'fuller'
    ? author + identLines('Commit', text.ident('committer'), name, context)
    : author;
}

/** The lines for an author, a committer or a tagger. With a user's format, `name` is `undefined`. */
export function identLines(
  label: 'Author' | 'Commit' | 'Tagger',
  ident: Ident | undefined,
  name: FormatName | undefined,
  context: FormatContext,
): string {
  if (!ident || name === 'oneline') return '';
  const { name: who, email } = (label !== 'Tagger' && context.mailmap?.map(ident)) || ident;
  const highlight = label === 'Tagger' ? undefined : highlighter(context, label === 'Author' ? 'author' : 'committer');
  const person = highlight?.(`${who} <${email}>`) ?? `${who} <${email}>`;
  if (name === 'fuller') return `${label}:     ${person}\n${label}Date: ${formatIdentDate(ident, context.date)}\n`;
  return `${label}: ${person}\n${name === 'medium' ? `Date:   ${formatIdentDate(ident, context.date)}\n` : ''}`;
}

function highlighter(
  { grep, paint }: FormatContext,
  option: 'grep' | 'author' | 'committer',
): ((text: string) => string) | undefined {
  return grep && paint === inColour ? (text): string => grep.highlight(option, text) : undefined;
}
