import type { Entry, Run } from '../race.js';
import type { Targets } from '../workload.js';

export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export interface Outcome extends Entry {
  readonly seconds?: Spread;
  /** Each run's time over the baseline's in the same round. */
  readonly ratio?: Spread;
  /** The maximum over all runs, as is `stallMilliseconds`. */
  readonly peakMiB?: number;
  readonly stallMilliseconds?: number;
  readonly verdicts: readonly Verdict[];
}

export interface Verdict {
  readonly target: keyof Targets;
  readonly limit: number;
  readonly value: number;
  readonly met: boolean;
}

export interface Row {
  readonly name: string;
  readonly title: string;
  /** Why the row could not be set up. */
  readonly problem?: string;
  readonly objects?: number;
  readonly targets: Targets;
  readonly contestants: readonly Outcome[];
}

/** The content of results.json. */
export interface Results {
  readonly version: 1;
  readonly date: string;
  readonly machine: {
    readonly system: string;
    readonly processor: string;
    readonly cores: number;
    readonly memoryGiB: number;
  };
  readonly versions: Readonly<Record<string, string>>;
  readonly repository: { readonly name: string; readonly objects: number } | undefined;
  readonly runs: number;
  readonly peerRuns: number;
  readonly rows: readonly Row[];
}

export function summarise(entries: readonly Entry[], targets: Targets): Outcome[] {
  const baseline = entries.find(({ role }) => role === 'baseline');
  return entries.map((entry) => {
    const against = (compare: (own: number, other: number) => number): Spread | undefined =>
      spreadOf(
        entry.runs.flatMap((run, n) => (baseline?.runs[n] ? [compare(run.seconds, baseline.runs[n].seconds)] : [])),
      );
    const ratio = against((own, other) => own / other);
    const peakMiB = worst(entry, 'peakMiB');
    const stallMilliseconds = worst(entry, 'stallMilliseconds');
    const sizeRatios = Object.entries(entry.sizes ?? {}).map(([name, size]) => size / (baseline?.sizes?.[name] ?? NaN));
    const seconds = spreadOf(entry.runs.map((run) => run.seconds));
    const values: Record<keyof Targets, number | undefined> = {
      ratio: ratio?.median,
      extraMilliseconds: against((own, other) => 1000 * (own - other))?.median,
      peakMiB,
      extraPeakMiB: (peakMiB ?? NaN) - ((baseline && worst(baseline, 'peakMiB')) ?? NaN),
      stallMilliseconds,
      sizeRatio: spreadOf(sizeRatios)?.most,
      bytes: spreadOf(Object.values(entry.sizes ?? {}))?.most,
      rangeMilliseconds: entry.counts?.rangeMilliseconds,
      seconds: seconds?.median,
      requests: entry.counts?.requests,
      growthPercent: entry.counts?.growthPercent,
      updatePercent: entry.counts?.updatePercent,
    };
    const verdicts = (Object.keys(entry.role === 'ours' ? targets : {}) as (keyof Targets)[]).flatMap((target) => {
      const [limit = NaN, value = NaN] = [targets[target], values[target]];
      return Number.isNaN(limit - value) ? [] : [{ target, limit, value, met: value <= limit }];
    });
    return { ...entry, seconds, ratio, peakMiB, stallMilliseconds, verdicts };
  });
}

function worst(entry: Entry, figure: keyof Run): number | undefined {
  return spreadOf(entry.runs.flatMap((run) => run[figure] ?? []))?.most;
}

function spreadOf(values: readonly number[]): Spread | undefined {
  if (values.length === 0) return undefined;
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
  return { median, least: sorted[0]!, most: sorted.at(-1)! };
}
