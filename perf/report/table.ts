import type { Targets } from '../workload.js';
import type { Outcome, Row } from './results.js';
import { count, duration, memory, size } from './units.js';

const TARGET_NAMES: Record<keyof Targets, (limit: number) => string> = {
  ratio: (limit) => `ratio ${limit}`,
  extraMilliseconds: (limit) => `+${limit} ms`,
  peakMiB: (limit) => `${limit} MiB`,
  extraPeakMiB: (limit) => `+${limit} MiB`,
  stallMilliseconds: (limit) => `stall ${limit} ms`,
  sizeRatio: (limit) => `size ratio ${limit}`,
  bytes: (limit) => `${count(limit)} bytes`,
  rangeMilliseconds: (limit) => `range ${limit} ms`,
  seconds: (limit) => `${limit} s`,
  requests: (limit) => `${limit} requests`,
  growthPercent: (limit) => `growth ${limit}%`,
  updatePercent: (limit) => `update ${limit}%`,
};

/** One row of the benchmark as text: a line for each contestant, and only the columns that have something in them. */
export function formatRow(row: Row): string {
  const heading = `${row.name}: ${row.title}${row.objects ? ` (${count(row.objects)} objects)` : ''}`;
  if (row.problem) return `${heading}\n  cannot run: ${row.problem}\n`;

  const cells = row.contestants.map((outcome) => cellsOf(outcome, row.objects));
  const columns = [...new Set(cells.flatMap(Object.keys))].filter((column) => cells.some((each) => each[column]));
  const nameWidth = Math.max(18, ...row.contestants.map(({ name }) => name.length));
  const line = (name: string, cell: (column: string) => string | undefined): string => {
    const width = (column: string): number =>
      Math.max(column.length, ...cells.map((each) => each[column]?.length ?? 0));
    return `  ${name.padEnd(nameWidth)}${columns.map((column) => (cell(column) ?? '').padStart(width(column) + 3)).join('')}`;
  };
  const lines = row.contestants.map((outcome, n) =>
    outcome.problem
      ? `  ${outcome.name.padEnd(nameWidth)}   ${outcome.problem}`
      : `${line(outcome.name, (column) => cells[n]![column])}   ${remarksOn(outcome)}`,
  );
  const all = [heading, line('', (column) => column), ...lines];
  return `${all
    .map((each) => each.trimEnd())
    .filter(Boolean)
    .join('\n')}\n`;
}

function cellsOf(outcome: Outcome, objects: number | undefined): Record<string, string | undefined> {
  const { seconds, peakMiB, stallMilliseconds, sizes = {}, counts } = outcome;
  const ratio = outcome.role === 'baseline' ? undefined : outcome.ratio;
  return {
    median: seconds && duration(seconds.median),
    ratio: ratio?.median.toFixed(2),
    spread: ratio
      ? `${ratio.least.toFixed(2)} to ${ratio.most.toFixed(2)}`
      : seconds && `${duration(seconds.least)} to ${duration(seconds.most)}`,
    'per object': seconds && objects ? duration(seconds.median / objects) : undefined,
    peak: peakMiB === undefined ? undefined : memory(peakMiB),
    stall: stallMilliseconds === undefined ? undefined : `${count(stallMilliseconds)} ms`,
    requests: counts?.requests?.toString(),
    'slowest range': counts?.rangeMilliseconds?.toFixed(1).concat(' ms'),
    update: counts?.updatePercent?.toFixed(2).concat('%'),
    growth: counts?.growthPercent?.toFixed(2).concat('%'),
    ...Object.fromEntries(Object.entries(sizes).map(([name, bytes]) => [name, size(bytes)])),
  };
}

function remarksOn({ verdicts, runs }: Outcome): string {
  const listed = [false, true].flatMap((wanted) => {
    const names = verdicts.filter(({ met }) => met === wanted).map(({ target, limit }) => TARGET_NAMES[target](limit));
    return names.length > 0 ? [`${wanted ? 'meets' : 'MISSES'} ${names.join(', ')}`] : [];
  });
  return [...(runs.length === 0 ? ['checked'] : []), ...listed].join('; ');
}
