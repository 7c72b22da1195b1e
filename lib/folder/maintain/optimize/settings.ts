import type { GitConfig } from '../../../gitdir/config/config.js';

/** Which of the steps that follow a repack are taken, and how. The defaults are git's, but for the filters. */
export interface OptimizeSettings {
  readonly packsRefs: boolean;
  readonly writesReverseIndex: boolean;
  readonly graph: GraphSettings | undefined;
  readonly bitmaps: BitmapSettings | undefined;
}

export interface GraphSettings {
  readonly writesCorrectedDates: boolean;
  readonly writesFilters: boolean;
  readonly reusesFilters: boolean;
  /** `undefined` keeps the version of the filters that exist. */
  readonly filterVersion: 1 | 2 | undefined;
  readonly maxNewFilters: number;
}

export interface BitmapSettings {
  readonly writesNameHashes: boolean;
  /** Besides HEAD and the branches, the refs under these prefixes get a bitmap of their own. */
  readonly preferredTips: readonly string[];
}

export function readOptimizeSettings(config: GitConfig, isBare: boolean): OptimizeSettings {
  const isOn = (key: string): boolean => config.getBoolean(key) ?? true;
  const bitmapKey = config.entries.findLast(({ key }) => /^(re)?pack\.writebitmaps$/.test(key))?.key;
  const writesBitmaps = bitmapKey ? isOn(bitmapKey) : isBare;
  return {
    packsRefs: config.find('gc.packrefs')?.value === 'notbare' ? !isBare : isOn('gc.packrefs'),
    writesReverseIndex: isOn('pack.writereverseindex'),
    graph: isOn('gc.writecommitgraph') && isOn('core.commitgraph') ? graphSettings(config) : undefined,
    bitmaps: writesBitmaps ? bitmapSettings(config) : undefined,
  };
}

function graphSettings(config: GitConfig): GraphSettings {
  const version =
    config.getInteger('commitgraph.changedpathsversion') ??
    (config.getBoolean('commitgraph.readchangedpaths') === false ? 0 : -1);
  const maxNewFilters = config.getInteger('commitgraph.maxnewfilters') ?? -1;
  return {
    writesCorrectedDates: (config.getInteger('commitgraph.generationversion') ?? 2) === 2,
    writesFilters: config.getBoolean('commitgraph.changedpaths') ?? true,
    reusesFilters: version !== 0,
    filterVersion: version < 0 ? undefined : version === 2 ? 2 : 1,
    maxNewFilters: maxNewFilters < 0 ? Infinity : maxNewFilters,
  };
}

function bitmapSettings(config: GitConfig): BitmapSettings {
  return {
    writesNameHashes: config.getBoolean('pack.writebitmaphashcache') ?? true,
    preferredTips: config.findAll('pack.preferbitmaptips').flatMap(({ value }) => value?.replace(/\/?$/, '/') ?? []),
  };
}
