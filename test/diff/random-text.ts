// Seeded texts and edits of them, as byte strings.

const OPENINGS = ['', '', '\t', '\t', '\t\t', '  ', '    ', ' \t', '\r', '$', '_'];
const COMMON = ['', '', '', '}', '\t}', '{', ' ', '\treturn 0;', '\f'];
const ENDINGS = [...Array(12).fill(''), ' ', '\t', '\r', '\xc3\xa9', '\xff z', ` ${'\xe2\x82\xac'.repeat(30)}`];

/** `variety` is about how many different lines there are. */
export function randomLines(random, count, variety) {
  return Array.from({ length: count }, () => {
    if (random.oneIn(4)) return random.pick(COMMON);
    const kind = random.below(variety);
    return `${OPENINGS[kind % OPENINGS.length]}line ${kind}${ENDINGS[kind % ENDINGS.length]}`;
  });
}

/** Inserts, deletes, repeats and moves runs of up to `longest` lines. */
export function edited(random, lines, { edits = 1 + random.below(6), longest = 8, variety = 50 } = {}) {
  const result = [...lines];
  for (let edit = 0; edit < edits; edit++) {
    const at = random.oneIn(8) ? random.pick([0, result.length]) : random.below(result.length + 1);
    const length = 1 + random.below(longest);
    const kind = random.below(5);
    if (kind === 0) result.splice(at, length);
    else if (kind === 1) result.splice(at, 0, ...result.slice(at, at + length));
    else if (kind === 2) result.splice(at, 0, ...result.splice(random.below(result.length), length));
    else result.splice(at, random.below(length), ...randomLines(random, length, kind === 3 ? variety : 1e9));
  }
  return result;
}

export function toText(random, lines) {
  return lines.join('\n') + (lines.length === 0 || random.oneIn(6) ? '' : '\n');
}

export function randomPair(random) {
  const variety = random.pick([2, 6, 50, 1000]);
  const lines = randomLines(random, random.below(random.pick([4, 40, 400])), variety);
  return [lines, edited(random, lines, { variety, longest: random.pick([2, 8, 60]) })].map((one) =>
    toText(random, one),
  );
}

/** A pair that costs so many edits that git cuts its search short. Past 65,536 lines in all, it does so in two ways. */
export function costlyPair(random, count) {
  const variety = random.pick([40, 3000]);
  const lines = randomLines(random, count, variety);
  return [lines, edited(random, lines, { variety, edits: count / 40, longest: 30 })].map((one) => toText(random, one));
}
