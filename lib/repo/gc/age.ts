const DAY = 24 * 3600_000;

/** A length of time. Months and years are apart, since their lengths vary. */
export type Span = Record<'milliseconds' | 'months' | 'years', number>;

/** `m` is omitted, since it could mean minutes or months. */
const UNITS: readonly (readonly [RegExp, keyof Span, number])[] = [
  [/^(s|sec(ond)?s?)$/, 'milliseconds', 1000],
  [/^min(ute)?s?$/, 'milliseconds', 60_000],
  [/^(h|hours?)$/, 'milliseconds', 3600_000],
  [/^(d|days?)$/, 'milliseconds', DAY],
  [/^(w|weeks?)$/, 'milliseconds', 7 * DAY],
  [/^months?$/, 'months', 1],
  [/^(y|years?)$/, 'years', 1],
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
  const span = parseSpan(words);
  // Months and years are rounded up, so that less is pruned.
  return span && Math.min(span.milliseconds + (31 * span.months + 366 * span.years) * DAY, Number.MAX_SAFE_INTEGER);
}

/** Parses `30d`, `1 year 2 months` or `2.weeks.ago`, in lower case. */
export function parseSpan(words: string): Span | undefined {
  const terms = words.replace(/[\s.]+ago$/, '');
  const span = { milliseconds: 0, months: 0, years: 0 };
  let length = 0;
  for (const [term, count, name = ''] of terms.matchAll(/(\d+)[\s.]*([a-z]+)[\s.]*/gy)) {
    const unit = UNITS.find(([pattern]) => pattern.test(name));
    if (!unit) return undefined;
    span[unit[1]] += Number(count) * unit[2];
    length += term.length;
  }
  return length > 0 && length === terms.length ? span : undefined;
}
