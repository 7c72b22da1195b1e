import { printable } from '../../../streams/bytes/printable.js';
import { OBJECT_TYPES } from '../../object/id.js';
import type { LargeBlob, ObjectTotals, RepositoryStats } from '../../repo/stats/stats.js';
import { formatBytes, formatCount, pluralize } from '../../../streams/units.js';

const BAR_WIDTH = 40;
const BAR_EIGHTHS = ['', ...'▏▎▍▌▋▊▉'];
/** The maximum rows in the depth chart, besides depth 0. Git's default depth of 50 makes ten rows of five. */
const DEPTH_ROWS = 12;
const ID_DIGITS = 12;

type Style = (text: string) => string;
type Palette = Record<'strong' | 'faint' | 'accent', Style>;

function palette(coloured: boolean): Palette {
  const style =
    (code: number): Style =>
    (text) =>
      coloured && text ? `\x1b[${code}m${text}\x1b[0m` : text;
  return { strong: style(1), faint: style(2), accent: style(36) };
}

/** Lines up cells; `alignments` has an `l` or `r` for each padded column, and later columns stay as they are. */
function columns(alignments: string, rows: readonly (readonly string[])[]): string[] {
  const widths = [...alignments].map((_, at) =>
    rows.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0),
  );
  const pad = (cell: string, at: number): string =>
    alignments[at] === 'r' ? cell.padStart(widths[at] ?? 0) : cell.padEnd(widths[at] ?? 0);
  return rows.map((row) => `  ${row.map(pad).join('   ')}`.trimEnd());
}

function percent(part: number, whole: number): string {
  if (whole === 0) return '-';
  return part > 0 && part / whole < 0.0005 ? '<0.1%' : `${((100 * part) / whole).toFixed(1)}%`;
}

function ratio({ size, storedSize }: ObjectTotals): string {
  return storedSize === 0 ? '-' : `${(size / storedSize).toFixed(1)}×`;
}

function bar(share: number): string {
  const eighths = Math.ceil(share * BAR_WIDTH * 8);
  return '█'.repeat(Math.floor(eighths / 8)) + BAR_EIGHTHS[eighths % 8];
}

function headline(stats: RepositoryStats, { strong, faint }: Palette): string[] {
  const { total, packs, looseObjects, objectFormat, storage } = stats;
  const packed = packs > 0 && `${formatCount(total.count - looseObjects)} in ${pluralize(packs, 'pack')}`;
  // Other stores have no loose objects unless they also have packs.
  const loose = looseObjects > 0 && (packs > 0 || !storage) && `${formatCount(looseObjects)} loose`;
  return [
    strong(
      `${pluralize(total.count, 'object')}: ${formatBytes(total.size)} of content stored in ${formatBytes(total.storedSize)}`,
    ),
    faint([packed, loose, `${objectFormat === 'sha1' ? 'SHA-1' : 'SHA-256'} ids`].filter(Boolean).join(', ')),
  ];
}

function typeTable({ types, total }: RepositoryStats, { strong, faint }: Palette): string[] {
  const row = (name: string, totals: ObjectTotals): string[] => [
    name,
    formatCount(totals.count),
    formatBytes(totals.size),
    formatBytes(totals.storedSize),
    percent(totals.storedSize, total.storedSize),
    ratio(totals),
    percent(totals.deltas, totals.count),
  ];
  const [header = '', ...rows] = columns('lrrrrrr', [
    ['type', 'objects', 'size', 'stored', 'share', 'compression', 'as deltas'],
    ...OBJECT_TYPES.map((type) => row(type, types[type])),
    row('total', total),
  ]);
  return [strong('Objects'), faint(header), ...rows.slice(0, -1), strong(rows.at(-1) ?? '')];
}

function storageTable({ storage = [] }: RepositoryStats, { strong }: Palette): string[] {
  const rows = storage.map(({ label, unit, value }) => [label, (unit === 'bytes' ? formatBytes : formatCount)(value)]);
  return rows.length > 0 ? [strong('Storage'), ...columns('lr', rows)] : [];
}

/** The first of 1, 2, 5, 10, 20, 50… that fits the depths into the chart. */
function depthsPerRow(deepest: number): number {
  for (let scale = 1; ; scale *= 10) {
    const step = [1, 2, 5].find((digit) => digit * scale * DEPTH_ROWS >= deepest);
    if (step) return step * scale;
  }
}

function depthChart({ deltaDepths, total }: RepositoryStats, { strong, faint, accent }: Palette): string[] {
  const deepest = deltaDepths.length - 1;
  if (deepest < 1) return [strong('Delta depth'), '  Every object is stored whole.'];

  const groups = [{ label: 'whole', count: deltaDepths[0] ?? 0 }];
  const step = depthsPerRow(deepest);
  for (let first = 1; first <= deepest; first += step) {
    const last = Math.min(first + step - 1, deepest);
    const count = deltaDepths.slice(first, last + 1).reduce((sum, objects) => sum + objects, 0);
    groups.push({ label: first === last ? `${first}` : `${first}-${last}`, count });
  }
  const tallest = Math.max(...groups.map(({ count }) => count));
  const mean = deltaDepths.reduce((sum, objects, depth) => sum + objects * depth, 0) / total.deltas;
  const [header = '', ...rows] = columns('rrr', [
    ['depth', 'objects', 'share'],
    ...groups.map(({ label, count }) => [
      label,
      formatCount(count),
      percent(count, total.count),
      accent(bar(count / tallest)),
    ]),
  ]);
  const summary = `  ${pluralize(total.deltas, 'delta')}, mean depth ${mean.toFixed(1)}, deepest ${formatCount(deepest)}`;
  return [strong('Delta depth') + faint(summary), faint(header), ...rows];
}

function blobTable({ largestBlobs }: RepositoryStats, { strong, faint }: Palette): string[] {
  if (largestBlobs.length === 0) return [];
  const pathCell = ({ path, inHead }: LargeBlob): string =>
    path === null ? faint('(in no tree)') : printable(path) + (inHead ? '' : faint(' *'));
  const [header = '', ...rows] = columns('rrl', [
    ['size', 'stored', 'id', 'path'],
    ...largestBlobs.map((blob) => [
      formatBytes(blob.size),
      formatBytes(blob.storedSize),
      blob.hexsha.slice(0, ID_DIGITS),
      pathCell(blob),
    ]),
  ]);
  const anyOutsideHead = largestBlobs.some(({ path, inHead }) => path !== null && !inHead);
  return [
    strong('Largest blobs') + faint(anyOutsideHead ? '  * this version is not in HEAD' : ''),
    faint(header),
    ...rows,
  ];
}

export function formatStats(stats: RepositoryStats, coloured: boolean): string {
  if (stats.total.count === 0) return 'The repository holds no objects.\n';
  const sections = [headline, typeTable, storageTable, depthChart, blobTable].map((section) =>
    section(stats, palette(coloured)),
  );
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}
