import type { HistorySource } from '../../history/history-options.js';
import { walkCommits } from '../../history/walk/walk-commits.js';
import { BadName, BadObject } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import { UnsupportedRevision } from './parse.js';
import { compilePosix } from './posix-pattern.js';
import type { RevisionScope } from './scope.js';

/** The newest commit whose message matches: `<start>^{/pattern}` or, without a start, `:/pattern`. */
export async function searchMessages(
  scope: RevisionScope & HistorySource,
  start: string | undefined,
  pattern: string,
  text: string,
): Promise<string> {
  const [, sign, rest = ''] = /^(!-|!(?=!)|)(.*)$/s.exec(pattern) ?? [];
  if (!sign && rest.startsWith('!')) throw new BadName(text, "a search that begins with '!' goes on with '-' or '!'");
  const expression = compilePosix(rest, 'extended');
  if (!expression) throw new UnsupportedRevision(text, 'the regular expression is malformed, or not supported');
  for await (const { hexsha } of walkCommits(scope, { include: start ? [start] : await allTips(scope) })) {
    const { data } = await scope.objects.read(hexsha);
    const blankLine = data.indexOf('\n\n');
    if ((blankLine >= 0 && expression.test(data.toString('utf8', blankLine + 2))) !== (sign === '!-')) return hexsha;
  }
  throw new BadName(text, "no commit's message matches");
}

/** Returns the commits of all refs and HEAD in git's order, which breaks ties between equal dates. */
async function allTips({ objects, refs }: RevisionScope): Promise<string[]> {
  const ids: string[] = [];
  for await (const { hexsha } of refs.list()) ids.push(hexsha);
  const head = await refs.read('HEAD');
  if (head) ids.push(head.hexsha);
  const tips: string[] = [];
  for (const id of new Set(ids.reverse())) {
    const object = await peel(objects, id).catch((error: unknown) => {
      if (!(error instanceof BadObject)) throw error;
    });
    if (object?.type === 'commit') tips.push(object.hexsha);
  }
  return tips;
}
