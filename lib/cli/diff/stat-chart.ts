// The chart of `--stat`, with git's widths and scaling.
import type { Palette, PatchStyle } from '../../diff/patch/style.js';
import { displayWidth, keepLastColumns } from '../format/display-width.js';
import { type FileStat, statName } from './file-stat.js';

export interface StatLimits {
  readonly width: number;
  readonly nameWidth: number;
  readonly graphWidth: number;
  readonly fileCount: number;
}

/** The columns of a row that hold neither name, number nor graph. */
const PADDING = 6;
const MIN_NAME_AND_GRAPH_WIDTH = 16;
const MIN_GRAPH_WIDTH = 6;
/** The graph's share of a row that is too long. */
const GRAPH_SHARE = 3 / 8;
const ELLIPSIS = '...';

export function* chartRows(all: readonly FileStat[], limits: StatLimits, style: PatchStyle): Generator<string, void> {
  const stats = all.slice(0, limits.fileCount);
  const names = stats.map((stat) => statName(stat, style.quote));
  const { nameWidth, numberWidth, graphWidth, mostChanged } = layOut(stats, names, limits);
  for (const [at, stat] of stats.entries()) {
    const total = stat.added + stat.deleted;
    const number = (stat.isBinary ? 'Bin' : `${total}`).padStart(numberWidth);
    const graph = stat.isBinary ? sizes(stat, style.palette) : bars(stat, graphWidth, mostChanged, style.palette);
    yield ` ${fitName(names[at]!, nameWidth)} | ${number}${total > 0 ? ` ${graph}` : ''}\n`;
  }
  if (stats.length < all.length) yield ` ${ELLIPSIS}\n`;
}

function layOut(
  stats: readonly FileStat[],
  names: readonly string[],
  limits: StatLimits,
): Record<'nameWidth' | 'numberWidth' | 'graphWidth' | 'mostChanged', number> {
  let [longestName, mostChanged, longestSizes] = [0, 0, 0];
  for (const name of names) longestName = Math.max(longestName, displayWidth(name));
  for (const { isBinary, deleted, added } of stats) {
    if (isBinary) longestSizes = Math.max(longestSizes, `${deleted} -> ${added} bytes`.length);
    else mostChanged = Math.max(mostChanged, added + deleted);
  }
  const numberWidth = Math.max(`${mostChanged}`.length, longestSizes > 0 ? 'Bin'.length : 0);
  const width = Math.max(limits.width, MIN_NAME_AND_GRAPH_WIDTH + PADDING + numberWidth);
  const room = width - numberWidth - PADDING;
  let nameWidth = Math.min(longestName, limits.nameWidth);
  let graphWidth = Math.min(Math.max(mostChanged, longestSizes), limits.graphWidth);
  if (nameWidth + graphWidth > room) {
    const share = Math.floor(width * GRAPH_SHARE) - numberWidth - PADDING;
    if (graphWidth > share) graphWidth = Math.min(Math.max(share, MIN_GRAPH_WIDTH), limits.graphWidth);
    if (nameWidth + graphWidth > room) nameWidth = room - graphWidth;
    else graphWidth = room - nameWidth;
  }
  return { nameWidth, numberWidth, graphWidth, mostChanged };
}

/** Pads a name, or cuts off its start, up to a slash if there is one. */
function fitName(name: string, width: number): string {
  if (displayWidth(name) > width) {
    const end = keepLastColumns(name, width - ELLIPSIS.length);
    name = ELLIPSIS + end.slice(Math.max(end.indexOf('/'), 0));
  }
  return name + ' '.repeat(Math.max(width - displayWidth(name), 0));
}

function sizes({ deleted, added }: FileStat, palette: Palette): string {
  return `${palette.deleted}${deleted}${palette.reset} -> ${palette.added}${added}${palette.reset} bytes`;
}

/** Any change gets at least one sign, and a file with both kinds one of each. */
function bars({ added, deleted }: FileStat, width: number, mostChanged: number, palette: Palette): string {
  if (width <= mostChanged) {
    const scale = (count: number): number => count && 1 + Math.floor((count * (width - 1)) / mostChanged);
    const total = Math.max(scale(added + deleted), added && deleted ? 2 : 0);
    added = added < deleted ? scale(added) : total - scale(deleted);
    deleted = total - added;
  }
  const bar = (colour: string, sign: string, length: number): string =>
    length > 0 ? colour + sign.repeat(length) + palette.reset : '';
  return bar(palette.added, '+', added) + bar(palette.deleted, '-', deleted);
}
