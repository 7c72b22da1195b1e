/** A `**` that is a whole path component, a run of other stars, a bracket expression, or one character. */
const TOKEN = /(?<=^|\/)\*\*+(\/|$)|(\*)+|\[[!^]?\]?(?:\[:\w+:\]|\\[^]|[^\]])*\]|\\?[^]/g;
const BRACKET_MEMBER = /\[:(\w+):\]|\\?([^])(?:-\\?([^]))?/g;

const POSIX_CLASSES: Readonly<Record<string, RegExp>> = {
  alnum: /[a-z\d]/i,
  alpha: /[a-z]/i,
  blank: /[ \t]/,
  cntrl: /[^ -~\x80-\uffff]/,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[ \t\n\r]/,
  upper: /[A-Z]/,
  xdigit: /[\da-f]/i,
};

export interface GlobOptions {
  /** Folds ASCII letters only, as git does. */
  readonly ignoreCase?: boolean | undefined;
  /** Lets `*`, `?` and brackets match a slash, as they do in a pathspec without the `glob` magic. */
  readonly crossSlashes?: boolean | undefined;
}

/** Takes, for each n, whether the earlier tokens can match the first n characters, and updates that in place. */
type Step = (matched: Uint8Array, text: string) => void;

/** Git's path glob, as gitignore describes it: only `**` crosses a slash. */
export function wildmatch(pattern: string, text: string, ignoreCase = false): boolean {
  return compileGlob(pattern, { ignoreCase })(text);
}

/** It uses dynamic programming, not backtracking, so a hostile pattern costs at most the product of the two lengths. */
export function compileGlob(pattern: string, options: GlobOptions): (text: string) => boolean {
  const steps = Array.from(pattern.matchAll(TOKEN), ([token, slash, star]): Step => {
    if (slash === undefined && !star) return characterStep(token, options);
    if (options.crossSlashes) return slash ? both(anythingStep, characterStep('/', options)) : anythingStep;
    return star ? starStep : slash ? foldersStep : anythingStep;
  });
  let matched = new Uint8Array(0);
  return (text) => {
    if (matched.length <= text.length) matched = new Uint8Array(2 * text.length + 1);
    matched.fill(0, 1, text.length + 1)[0] = 1;
    for (const step of steps) step(matched, text);
    return matched[text.length] === 1;
  };
}

function both(first: Step, second: Step): Step {
  return (matched, text) => {
    first(matched, text);
    second(matched, text);
  };
}

function anythingStep(matched: Uint8Array, text: string): void {
  for (let length = 1; length <= text.length; length++) matched[length]! |= matched[length - 1]!;
}

function starStep(matched: Uint8Array, text: string): void {
  for (let length = 1; length <= text.length; length++) {
    if (text[length - 1] !== '/') matched[length]! |= matched[length - 1]!;
  }
}

/** Matches any number of whole folders. */
function foldersStep(matched: Uint8Array, text: string): void {
  for (let length = 1, reached = 0; length <= text.length; length++) {
    reached |= matched[length - 1]!;
    if (text[length - 1] === '/') matched[length]! |= reached;
  }
}

function characterStep(token: string, options: GlobOptions): Step {
  const verdicts = new Map<string, boolean>();
  const accepts = (character: string): boolean => {
    let verdict = verdicts.get(character);
    if (verdict === undefined) verdicts.set(character, (verdict = matchesOne(token, character, options)));
    return verdict;
  };
  return (matched, text) => {
    for (let at = text.length - 1; at >= 0; at--) matched[at + 1] = matched[at] && accepts(text[at]!) ? 1 : 0;
    matched[0] = 0;
  };
}

function matchesOne(token: string, given: string, { ignoreCase, crossSlashes }: GlobOptions): boolean {
  const cases = ignoreCase && given < '\x80' ? [given.toLowerCase(), given.toUpperCase()] : [given];
  if (token === '[' || token === '\\') return false;
  if (token !== '?' && !token.startsWith('[')) return cases.includes(token.at(-1)!);
  if (given === '/' && !crossSlashes) return false;
  const [, negation, members] = /^\[([!^]?)(.*)\]$/s.exec(token) ?? [];
  if (members === undefined) return true;
  const isMember = [...members.matchAll(BRACKET_MEMBER)].some(([, name, first = '', last = first]) =>
    cases.some((character) =>
      name
        ? Object.hasOwn(POSIX_CLASSES, name) && POSIX_CLASSES[name]!.test(character)
        : character >= first && character <= last,
    ),
  );
  return isMember === !negation;
}
