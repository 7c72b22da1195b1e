import type { BlamedFile } from '../../history/blame/blame-file.js';
import type { Origin } from '../../history/blame/blame-walk.js';
import type { Repository } from '../../repo/repository.js';
import { abbreviator } from '../format/abbreviate.js';
import { displayWidth } from '../format/display-width.js';
import { pathQuoter } from '../format/tree-listing.js';
import type { Output } from '../io/output.js';
import { DATE_FORMATS } from '../log/pretty/dates.js';
import { type Credit, readCredits, type Signature } from './credits.js';

export interface BlameLayout {
  /** The blamed file's, as a byte string. */
  readonly path: string;
  readonly longIds: boolean;
  readonly hidesAuthor: boolean;
}

function boundaryTest({ layout }: Repository): (origin: Origin) => boolean {
  const showsRoot = layout?.config.getBoolean('blame.showroot');
  return ({ isRoot }) => isRoot && !showsRoot;
}

/** Git's default format: one line for each, in columns. */
export async function printAnnotated(
  repo: Repository,
  out: Output,
  { lines, runs }: BlamedFile,
  { path, longIds, hidesAuthor }: BlameLayout,
): Promise<void> {
  const config = repo.layout?.config;
  const isBoundary = boundaryTest(repo);
  const blanksBoundary = config?.getBoolean('blame.blankboundary');
  const shownField = config?.getBoolean('blame.showemail') ? 'mail' : 'name';
  const credits = hidesAuthor ? new Map<string, Credit>() : await readCredits(repo, runs);
  const origins = [...new Set(runs.map(({ origin }) => origin))];

  const abbreviate = abbreviator(repo, longIds ? Infinity : 'auto');
  let idWidth = 0;
  for (const { hexsha } of origins) idWidth = Math.max(idWidth, (await abbreviate(hexsha)).length);
  // The mark of a boundary must not make its id ambiguous.
  if (!blanksBoundary && origins.some(isBoundary)) idWidth = Math.min(idWidth + 1, origins[0]!.hexsha.length);
  const pathWidth = origins.some((origin) => origin.path !== path)
    ? widest(origins, (origin) => origin.path.length)
    : 0;
  const nameWidth = widest([...credits.values()], ({ author }) => displayWidth(author[shownField]));
  const numberWidth = String(widest(runs, ({ finalStart, count }) => finalStart + count)).length;

  for (const { origin, finalStart, count } of runs) {
    const id = !isBoundary(origin) ? origin.hexsha : blanksBoundary ? '' : `^${origin.hexsha}`;
    const columns = [id.slice(0, idWidth).padEnd(idWidth)];
    if (pathWidth > 0) columns.push(origin.path.padEnd(pathWidth));
    const author = credits.get(origin.hexsha)?.author;
    if (author) {
      const name = author[shownField];
      const date = DATE_FORMATS.iso(author.time, Number(author.zone) || 0);
      columns.push(`(${name}${' '.repeat(nameWidth - displayWidth(name))}`, date);
    }
    const label = columns.join(' ');
    for (let line = finalStart; line < finalStart + count; line++) {
      out.byteString(`${label} ${String(line + 1).padStart(numberWidth)}) ${lines[line]}\n`);
    }
  }
}

function widest<T>(items: readonly T[], widthOf: (item: T) => number): number {
  return items.reduce((width, item) => Math.max(width, widthOf(item)), 0);
}

/** @param repeats Whether a commit's details come with every line, and not just with its first. */
export async function printPorcelain(
  repo: Repository,
  out: Output,
  { lines, runs }: BlamedFile,
  repeats: boolean,
): Promise<void> {
  const credits = await readCredits(repo, runs);
  const isBoundary = boundaryTest(repo);
  const quote = pathQuoter(repo);
  const somePath = new Map(runs.map(({ origin }) => [origin.hexsha, origin.path]));
  const withSeveralPaths = new Set(
    runs.flatMap(({ origin: { hexsha, path } }) => (somePath.get(hexsha) === path ? [] : [hexsha])),
  );
  const shown = new Set<string>();

  for (const { origin, start, finalStart, count } of runs) {
    const { hexsha, previous, path } = origin;
    const { author, committer, summary } = credits.get(hexsha)!;
    const isDescribed = shown.has(hexsha) && !repeats;
    shown.add(hexsha);
    let details = '';
    if (!isDescribed) {
      details += `${describe('author', author)}${describe('committer', committer)}summary ${summary}\n`;
      if (isBoundary(origin)) details += 'boundary\n';
    }
    if (!isDescribed || withSeveralPaths.has(hexsha)) {
      if (previous) details += `previous ${previous.hexsha} ${quote(previous.path)}\n`;
      details += `filename ${quote(path)}\n`;
    }
    for (let at = 0; at < count; at++) {
      const header = `${hexsha} ${start + at + 1} ${finalStart + at + 1}${at === 0 ? ` ${count}` : ''}`;
      out.byteString(`${header}\n${at === 0 || repeats ? details : ''}\t${lines[finalStart + at]}\n`);
    }
  }
}

function describe(role: string, { name, mail, time, zone }: Signature): string {
  return `${role} ${name}\n${role}-mail ${mail}\n${role}-time ${time}\n${role}-tz ${zone}\n`;
}
