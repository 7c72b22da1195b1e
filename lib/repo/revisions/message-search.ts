import type { HistorySource } from '../../history/history-options.js';
import { walkCommits } from '../../history/walk-commits.js';
import { BadName, BadObject } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import { UnsupportedRevision } from './parse.js';
import type { RevisionScope } from './scope.js';

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: '\\p{L}\\d',
    alpha: '\\p{L}',
    blank: ' \\t',
    cntrl: '\\p{Cc}',
    digit: '\\d',
    graph: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}',
    lower: '\\p{Ll}',
    print: '\\P{Cc}',
    punct: '\\p{P}\\p{S}',
    space: '\\s',
    upper: '\\p{Lu}',
    xdigit: '\\da-fA-F',
  }),
);
/** GNU regex anchors, and their JavaScript equivalents. */
const ANCHORS = new Map(Object.entries({ '<': '\\b(?=\\w)', '>': '\\b(?<=\\w)', '`': '^', "'": '$' }));
const POSIX_TOKEN = /\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]|\\(.)|\{(\d*)(,\d*)?\}|[\]}]|\(\?/gsu;

/** The newest commit whose message matches: `<start>^{/pattern}` or, without a start, `:/pattern`. */
export async function searchMessages(
  scope: RevisionScope & HistorySource,
  start: string | undefined,
  pattern: string,
  text: string,
): Promise<string> {
  const [, sign, rest = ''] = /^(!-|!(?=!)|)(.*)$/s.exec(pattern) ?? [];
  if (!sign && rest.startsWith('!')) throw new BadName(text, "a search that begins with '!' goes on with '-' or '!'");
  const expression = compile(rest, text);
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

/** Translates a POSIX extended regular expression, which is what git uses, to a `RegExp`. */
function compile(pattern: string, text: string): RegExp {
  const literal = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;
  const member = (token: string, name?: string): string =>
    name ? (POSIX_CLASSES.get(name) ?? '\\p{unknown}') : literal(token);
  const source = pattern.replace(
    POSIX_TOKEN,
    (token: string, negation?: string, members?: string, escaped?: string, min?: string, max?: string) => {
      if (members !== undefined) return `[${negation}${members.replace(/\[:(\w+):\]|[[\]\\]/g, member)}]`;
      if (escaped) return ANCHORS.get(escaped) ?? (/[wWsSbB1-9]/.test(escaped) ? token : literal(escaped));
      if (min !== undefined) return `{${min || 0}${max ?? ''}}`;
      // POSIX has no `(?`, so make it a syntax error rather than a JavaScript special group.
      return token === '(?' ? '(*' : literal(token);
    },
  );
  try {
    return new RegExp(source, 'su');
  } catch {
    throw new UnsupportedRevision(text, 'the regular expression is malformed, or not supported');
  }
}
