import type { Outcome, Results, Row } from './results.js';
import { count, duration, memory } from './units.js';

const WIDTH = 880;
const MARGIN = 20;
const LINE = 18;
const TIME = { x: 150, width: 290 };
const MEMORY = { x: 570, width: 220 };
const COLOURS = { ours: '#0969da', baseline: '#57606a', witness: '#57606a', peer: '#afb8c1' };
const FAINT = 'fill="#57606a"';

/** Time and peak memory side by side. Bars start at zero, and each row has its own scales. */
export function drawChart(results: Results): string {
  const parts = [
    label(TIME.x, 28, 'Time, whole process (shorter is better)', FAINT),
    label(MEMORY.x, 28, 'Peak memory', FAINT),
  ];
  let y = 28;
  for (const row of results.rows.filter(({ contestants }) => contestants.some(({ seconds }) => seconds))) {
    parts.push(label(MARGIN, (y += LINE + 10), row.title, 'font-weight="600" font-size="13"'));
    for (const outcome of row.contestants) parts.push(...drawOutcome(outcome, row, (y += LINE)));
  }
  y += 12;
  for (const line of captionOf(results)) parts.push(label(MARGIN, (y += 16), line, `${FAINT} font-size="11"`));
  const height = y + MARGIN;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">
<title>Time and peak memory of gitdb-ts, git and other libraries</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
${parts.join('\n')}
</svg>
`;
}

function drawOutcome(outcome: Outcome, row: Row, y: number): string[] {
  const { name, role, seconds, ratio, peakMiB, problem = '' } = outcome;
  const parts = [label(TIME.x - 8, y, name, 'text-anchor="end"')];
  if (!seconds) return [...parts, label(TIME.x, y, problem.split(':')[0]!, FAINT)];

  const bar = (x: number, width: number): string =>
    `<rect x="${x}" y="${y - 10}" width="${Math.max(width, 1).toFixed(1)}" height="12" fill="${COLOURS[role]}"/>`;
  const perSecond = TIME.width / Math.max(...row.contestants.map((each) => each.seconds?.most ?? 0));
  const [from, to] = [TIME.x + seconds.least * perSecond, TIME.x + seconds.most * perSecond];
  const relative = ratio && role !== 'baseline' ? ` (${ratio.median.toFixed(2)}×)` : '';
  parts.push(
    bar(TIME.x, seconds.median * perSecond),
    `<path d="M${from.toFixed(1)} ${y - 4}H${to.toFixed(1)}" stroke="#1f2328"/>`,
    label(to + 6, y, duration(seconds.median) + relative),
  );
  if (peakMiB === undefined) return parts;
  const width = (MEMORY.width * peakMiB) / Math.max(...row.contestants.map((each) => each.peakMiB ?? 0));
  return [...parts, bar(MEMORY.x, width), label(MEMORY.x + width + 6, y, memory(peakMiB))];
}

function captionOf({ repository, runs, peerRuns, machine, versions }: Results): string[] {
  const subject = repository ? `Repository: ${repository.name}, ${count(repository.objects)} objects. ` : '';
  return [
    `${subject}Median of ${runs} runs (other libraries: ${peerRuns}).`,
    'A line spans the fastest and slowest run. Each row has its own scale.',
    `${machine.processor}, ${machine.cores} cores, Node ${versions.node}, git ${versions.git}. Git's SHA-1 detects collisions; ours does not.`,
  ];
}

function label(x: number, y: number, content: string, attributes = ''): string {
  const escaped = content.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${Math.round(x)}" y="${y}"${attributes && ` ${attributes}`}>${escaped}</text>`;
}
