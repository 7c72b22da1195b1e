import type { Readable } from 'node:stream';
import type { Repository } from './repository.js';

/** A whole process to run. */
export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd?: string;
  /** A file for its standard input. */
  readonly input?: string;
  readonly env?: Readonly<Record<string, string>>;
}

export interface Contestant {
  readonly name: string;
  /**
   * Ratios are relative to the `baseline`, targets apply to `ours`, and a `witness` only supplies the expected output.
   */
  readonly role: 'baseline' | 'witness' | 'ours' | 'peer';
  readonly command: Command | { readonly missing: string };
  /** It does none of the work, so there is no answer to check. */
  readonly idle?: boolean;
  /** It is known to answer differently from git, and is timed all the same. The row's title must say so. */
  readonly unchecked?: boolean;
  /** Also record the longest stall of its event loop. */
  readonly watchStalls?: boolean;
}

/** A summary of a run's output. */
export interface Answer {
  /** Equal for contestants that did the same work. */
  readonly digest: string;
  /** Sizes in bytes to show beside the time, by name. */
  readonly sizes?: Readonly<Record<string, number>>;
  /** Likewise, for figures that are not bytes. */
  readonly counts?: {
    readonly requests?: number;
    readonly growthPercent?: number;
    readonly rangeMilliseconds?: number;
    readonly updatePercent?: number;
  };
}

export interface Contest {
  /** The baseline, if there is one, comes first. */
  readonly contestants: readonly Contestant[];
  /** How many objects a run handles, for the time per object. */
  readonly objects?: number;
  /** Replaces the workload's targets, where they depend on the input. */
  readonly targets?: Targets;
  /** Untimed, before every run, once the scratch folder has been emptied. */
  readonly beforeRun?: () => void | Promise<void>;
  /**
   * Digests the output of the untimed first run. `output` ends when the process has exited. Default: a hash of the
   * output.
   */
  readonly answer?: (output: Readable) => Promise<Answer>;
  /** For a row about memory alone, which skips that first run. A run that fails is still reported. */
  readonly skipsAnswer?: boolean;
  /** The expected digest. Default: that of the first contestant. */
  readonly expected?: string;
  /** After the last run, such as to stop a server that the runs share. */
  readonly close?: () => Promise<void>;
}

/** Upper limits. They are reported as met or missed, and never fail a run. */
export interface Targets {
  /** Our time over the baseline's. */
  readonly ratio?: number;
  readonly extraMilliseconds?: number;
  readonly peakMiB?: number;
  readonly extraPeakMiB?: number;
  readonly stallMilliseconds?: number;
  /** Each of our sizes over the baseline's. */
  readonly sizeRatio?: number;
  /** Each of our sizes. */
  readonly bytes?: number;
  /** The slowest of the ranges that a run reads. */
  readonly rangeMilliseconds?: number;
  readonly seconds?: number;
  readonly requests?: number;
  readonly growthPercent?: number;
  /** The time of an update, as a share of that of a full build. */
  readonly updatePercent?: number;
}

export interface Setting {
  /** The repository that the user named, or the generated one. */
  readonly repository: () => Promise<Repository>;
  /** For what a run writes. Emptied before each. */
  readonly scratch: string;
  /** For inputs that last as long as this row. */
  readonly folder: string;
}

/** A row of the results. Each file in `workloads/` exports one, or a list, as its default. */
export interface Workload {
  readonly name: string;
  /** `--only` takes names and groups. The group `main` runs by default. */
  readonly group: string;
  readonly title: string;
  readonly targets?: Targets;
  prepare(setting: Setting): Promise<Contest>;
}

/** The memory that a row may take beyond git's. */
export const EXTRA_PEAK_MIB = 96;
