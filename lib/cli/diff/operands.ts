import path from 'node:path';
import { toByteString } from '../../../streams/bytes/byte-string.js';
import type { ChangeSide } from '../../diff/change.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { BadName } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import { parseRevision } from '../../repo/revisions/parse.js';
import { UsageError } from '../arguments.js';
import { printError } from '../io/terminal.js';
import { resolveRevisions, tipsOf } from '../log/revision-arguments.js';
import type { Tip } from '../ranges.js';
import { resolve } from '../resolve.js';

/** A tree, and the one or more that it is compared with. */
export interface TreeOperands {
  readonly parents: readonly string[];
  readonly result: string;
  readonly pathspec: Pathspec;
}

export type DiffOperands = TreeOperands | { readonly blobs: readonly [ChangeSide, ChangeSide] };

export async function parseOperands(repo: Repository, operands: readonly string[]): Promise<DiffOperands> {
  const { tips = [], pathspec } = await resolveRevisions(repo, { flags: {}, given: [], operands }, endsOf);
  if (tips.length < 2)
    throw new UsageError('diff needs two revisions or a range: it does not read the index or the work tree');

  const objects = await Promise.all(tips.map(({ hexsha }) => peel(repo.objects, hexsha)));
  if (objects.some(({ type }) => type === 'blob')) {
    if (objects.length > 2 || objects.some(({ type }) => type !== 'blob') || !pathspec.isEmpty) {
      throw new UsageError('a blob can be compared only with one other blob, and with no paths');
    }
    const [first, second] = await Promise.all(tips.map((tip, at) => blobSide(repo, tip.name!, objects[at]!.hexsha)));
    return { blobs: tips[1]!.isExcluded ? [second!, first!] : [first!, second!] };
  }
  const trees = await Promise.all(objects.map(async ({ hexsha }) => (await peel(repo.objects, hexsha, 'tree')).hexsha));
  // Of three or more, the first is a merge of the others.
  if (trees.length === 2 && !tips[1]!.isExcluded) trees.reverse();
  return { result: trees[0]!, parents: trees.slice(1), pathspec };
}

/** Like `tipsOf`, with a merge before its parents, and one merge base for the left side of `a...b`. */
async function endsOf(repo: Repository, operand: string): Promise<Tip[]> {
  const tips = await tipsOf(repo, operand);
  if (operand.endsWith('^!')) return tips.reverse();
  if (tips.length < 2 || !operand.includes('...')) return tips;
  const [to, , base, otherBase] = tips.reverse();
  if (!base) throw new BadName(operand, 'the two have no merge base');
  if (otherBase) printError(`warning: ${operand} has several merge bases; using ${base.hexsha}`);
  return [base, to!];
}

/** A blob goes by the path in its revision, or else by the revision itself. */
async function blobSide(repo: Repository, name: string, hexsha: string): Promise<ChangeSide> {
  const { mode = 0o100644 } = await resolve(repo, name);
  let shown = parseRevision(name).path ?? name;
  if (/^\.\.?\//.test(shown)) shown = path.posix.normalize(repo.layout!.prefix! + shown);
  return { path: toByteString(shown), mode, hexsha };
}
