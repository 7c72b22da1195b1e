const DAY = 24 * 3600_000;

/** `m` is omitted, since it could mean minutes or months. Months and years are rounded up, so that less is pruned. */
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(s|sec(ond)?s?)$/, 1000],
  [/^min(ute)?s?$/, 60_000],
  [/^(h|hours?)$/, 3600_000],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
  [/^months?$/, 31 * DAY],
  [/^(y|years?)$/, 366 * DAY],
];

/**
 * Parses `now`, `never`, `30d`, `12 hours`, git's `2.weeks.ago` or a past date such as `2020-01-31` into an age in
 * milliseconds. Returns `undefined` for anything else: git's approxidate guesses at far more, but a wrong guess here
 * would prune objects.
 */
export function parseAge(text: string): number | undefined {
  const words = text.trim().toLowerCase();
  if (words === 'now' || words === 'all') return 0;
  if (words === 'never' || words === 'false') return Number.MAX_SAFE_INTEGER;
  if (/^\d{4}-\d\d-\d\d$/.test(words)) {
    const age = Date.now() - Date.parse(`${words}T00:00`);
    return age > 0 ? age : undefined;
  }
  const terms = words.replace(/[\s.]+ago$/, '');
  let [age, length] = [0, 0];
  for (const [term, count, unit = ''] of terms.matchAll(/(\d+)[\s.]*([a-z]+)[\s.]*/gy)) {
    age += Number(count) * (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? NaN);
    length += term.length;
  }
  return length > 0 && length === terms.length && age >= 0 ? Math.min(age, Number.MAX_SAFE_INTEGER) : undefined;
}
