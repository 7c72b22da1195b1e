import fs from 'node:fs';
import path from 'node:path';
import { toByteString } from '../../../streams/bytes/byte-string.js';
import type { ChangeSide } from '../../diff/change.js';
import { BadName } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import { parseRevision } from '../../repo/revisions/parse.js';
import { UsageError } from '../arguments.js';
import { printError } from '../io/terminal.js';
import { expandRange, type Tip } from '../ranges.js';
import { isUnresolvedName, resolve } from '../resolve.js';

/** What `diff` compares: two blobs, or a tree with one or more earlier ones. */
export type DiffOperands =
  | { readonly blobs: readonly [ChangeSide, ChangeSide] }
  | { readonly parents: readonly string[]; readonly result: string; readonly paths: readonly string[] };

export async function parseOperands(
  repo: Repository,
  location: string,
  args: readonly string[],
): Promise<DiffOperands> {
  const separator = args.indexOf('--');
  const tips: Tip[] = [];
  let paths = separator < 0 ? [] : args.slice(separator + 1);
  for (const [at, arg] of (separator < 0 ? args : args.slice(0, separator)).entries()) {
    try {
      tips.push(...(await tipsOf(repo, arg)));
    } catch (error) {
      paths = args.slice(at);
      if (separator < 0 && isUnresolvedName(error) && paths.every((one) => looksLikePath(repo, location, one))) break;
      throw error;
    }
  }
  if (tips.length < 2)
    throw new UsageError('diff needs two revisions or a range: it does not read the index or the work tree');

  const objects = await Promise.all(tips.map(({ hexsha }) => peel(repo.objects, hexsha)));
  if (objects.some(({ type }) => type === 'blob')) {
    if (objects.length > 2 || objects.some(({ type }) => type !== 'blob') || paths.length > 0) {
      throw new UsageError('a blob can be compared only with one other blob, and with no paths');
    }
    const [first, second] = await Promise.all(tips.map((tip, at) => blobSide(repo, tip.name!, objects[at]!.hexsha)));
    return { blobs: tips[1]!.isExcluded ? [second!, first!] : [first!, second!] };
  }
  const trees = await Promise.all(objects.map(async ({ hexsha }) => (await peel(repo.objects, hexsha, 'tree')).hexsha));
  // Of three or more, the first is a merge of the others.
  if (trees.length === 2 && !tips[1]!.isExcluded) trees.reverse();
  return { result: trees[0]!, parents: trees.slice(1), paths };
}

async function tipsOf(repo: Repository, arg: string): Promise<Tip[]> {
  const isExcluded = arg.startsWith('^');
  const name = isExcluded ? arg.slice(1) : arg;
  // The dots of `main:../a.c` make no range.
  const tips = isExcluded || /^(?!.*\.\..*:).*:/s.test(arg) ? undefined : await expandRange(repo, arg, false);
  if (!tips) return [{ hexsha: (await resolve(repo, name)).hexsha, isExcluded, name }];
  if (!arg.includes('...')) return tips;
  const [to, , base, otherBase] = tips;
  if (!base) throw new BadName(arg, 'the two have no merge base');
  if (otherBase) printError(`warning: ${arg} has several merge bases; using ${base.hexsha}`);
  return [to!, base];
}

/** Git's test of an argument that is no revision and has no `--` before it. */
function looksLikePath(repo: Repository, location: string, arg: string): boolean {
  return (
    /[*?[]|^:[(!^/]/.test(arg) || (repo.layout?.prefix !== undefined && fs.existsSync(path.resolve(location, arg)))
  );
}

/** A blob goes by the path in its revision, or else by the revision itself. */
async function blobSide(repo: Repository, name: string, hexsha: string): Promise<ChangeSide> {
  const { mode = 0o100644 } = await resolve(repo, name);
  let shown = parseRevision(name).path ?? name;
  if (/^\.\.?\//.test(shown)) shown = path.posix.normalize(repo.layout!.prefix! + shown);
  return { path: toByteString(shown), mode, hexsha };
}
