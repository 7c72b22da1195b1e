import { type Task, wait } from '../../../streams/async/eventually.js';
import type { Change } from '../../diff/change.js';
import type { FileComparer } from '../../diff/patch/file-comparer.js';
import type { PatchStyle } from '../../diff/patch/style.js';

/** How much one file changed. */
export interface FileStat {
  readonly beforePath: string;
  readonly afterPath: string;
  readonly isBinary: boolean;
  /** In lines or, for a binary file, its old and new size in bytes. */
  readonly deleted: number;
  readonly added: number;
}

export function* statOf({ before, after }: Change, files: FileComparer, style: PatchStyle): Task<FileStat> {
  const paths = { beforePath: (before ?? after)!.path, afterPath: (after ?? before)!.path };
  if (before?.hexsha === after?.hexsha) {
    return { ...paths, isBinary: !(yield* wait(files.afterReader.read(after))).text, deleted: 0, added: 0 };
  }
  const compared = yield* files.compare(before, after, style);
  if (!compared.changes) return { ...paths, isBinary: true, deleted: compared.before.size, added: compared.after.size };
  let [deleted, added] = [0, 0];
  for (const { beforeStart, beforeEnd, afterStart, afterEnd } of compared.changes) {
    deleted += beforeEnd - beforeStart;
    added += afterEnd - afterStart;
  }
  return { ...paths, isBinary: false, deleted, added };
}

/** The path, or for a rename both, as in `src/{old => new}/a.c`. */
export function statName({ beforePath: from, afterPath: to }: FileStat, quote: PatchStyle['quote']): string {
  if (from === to) return quote(from);
  if (quote(from) !== from || quote(to) !== to) return `${quote(from)} => ${quote(to)}`;
  const [old, fresh] = [from.split('/'), to.split('/')];
  let prefix = '';
  for (; old.length > 1 && fresh.length > 1 && old[0] === fresh[0]; fresh.shift()) prefix += `${old.shift()}/`;
  // After a prefix, one side may be left with nothing, as in `a/{ => b}/c`.
  const least = prefix ? 0 : 1;
  let suffix = '';
  for (; old.length > least && fresh.length > least && old.at(-1) === fresh.at(-1); fresh.pop()) {
    suffix = `/${old.pop()}${suffix}`;
  }
  const middle = `${old.join('/')} => ${fresh.join('/')}`;
  return prefix || suffix ? `${prefix}{${middle}}${suffix}` : middle;
}

export function formatNumstat(stat: FileStat, quote: PatchStyle['quote'], endsWithNul: boolean): string {
  const { beforePath, afterPath } = stat;
  const counts = stat.isBinary ? '-\t-\t' : `${stat.added}\t${stat.deleted}\t`;
  if (!endsWithNul) return `${counts}${statName(stat, quote)}\n`;
  return `${counts}${beforePath === afterPath ? '' : `\0${beforePath}\0`}${afterPath}\0`;
}

export function formatTotals(stats: readonly FileStat[]): string {
  const total = (key: 'added' | 'deleted'): number =>
    stats.reduce((sum, stat) => sum + (stat.isBinary ? 0 : stat[key]), 0);
  const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;
  const [added, deleted] = [total('added'), total('deleted')];
  const insertions = added > 0 || deleted === 0 ? `, ${count(added, 'insertion')}(+)` : '';
  const deletions = deleted > 0 || added === 0 ? `, ${count(deleted, 'deletion')}(-)` : '';
  return ` ${count(stats.length, 'file')} changed${insertions}${deletions}\n`;
}
