import type { Change, ChangeSide } from '../../diff/change.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { DEFAULT_MAX_ENTRIES, isSameFileType } from '../../object/codec/tree.js';
import type { Repository } from '../../repo/repository.js';
import { defineCommand, withRepository } from '../command.js';
import { DIFF_HELP, DIFF_IMPLIED_VALUES, DIFF_OPTIONS, DIFF_REFUSED, parseDiffFlags } from '../diff/flags.js';
import { parseOperands, type TreeOperands } from '../diff/operands.js';
import { DiffPrinter } from '../diff/printer.js';

const NO_INDEX = 'it does not read the index or the work tree';

/** This and the next return whether anything differs. */
async function printBlobs(printer: DiffPrinter, before: ChangeSide, after: ChangeSide): Promise<boolean> {
  if (before.hexsha === after.hexsha && before.mode === after.mode) return false;
  await printer.print([
    { status: isSameFileType(before.mode, after.mode) ? 'modified' : 'type-changed', before, after },
  ]);
  return true;
}

async function printTrees(
  repo: Repository,
  printer: DiffPrinter,
  { parents, result, pathspec }: TreeOperands,
): Promise<boolean> {
  const comparer = new TreeComparer(repo.objects);
  const options = { pathspec, maxEntries: DEFAULT_MAX_ENTRIES };
  if (parents.length === 1 && printer.isStreamable) {
    let differs = false;
    for await (const batch of comparer.batches(parents[0], result, options)) {
      differs ||= batch.length > 0;
      await printer.print(batch);
    }
    return differs;
  }
  const byParent: Change[][] = [];
  for (const parent of parents)
    byParent.push(await printer.findRenames(await comparer.changes(parent, result, options)));
  await (parents.length === 1 ? printer.print(byParent[0]!) : printer.printCombined(byParent));
  printer.finish();
  return parents.length === 1 && byParent[0]!.length > 0;
}

export default defineCommand({
  help: `usage: gitdb diff [<options>] (<a> <b> | <a>..<b> | <a>...<b>) [-- <path>...]
       gitdb diff [<options>] <blob> <blob>

Shows what differs between two commits, trees or blobs. <a>...<b> compares their merge base with <b>.

${DIFF_HELP}  --exit-code               exit with 1 if anything differs
  --quiet                   do that, and print nothing
`,
  options: { ...DIFF_OPTIONS, 'exit-code': { type: 'boolean' } },
  impliedValues: DIFF_IMPLIED_VALUES,
  refused: { ...DIFF_REFUSED, cached: NO_INDEX, staged: NO_INDEX, 'no-index': NO_INDEX },
  keepsSeparator: true,

  async run(flags, args, context) {
    const request = parseDiffFlags(flags, 'patch');
    const differs = await withRepository(context, async (repo) => {
      const operands = await parseOperands(repo, args);
      const printer = new DiffPrinter(repo, context, request);
      if ('blobs' in operands) return printBlobs(printer, ...operands.blobs);
      if (request.formats.size > 0) return printTrees(repo, printer, operands);
      const { parents, result, pathspec } = operands;
      return parents.length === 1 && new TreeComparer(repo.objects).differs(parents[0], result, pathspec);
    });
    return differs && (flags.quiet || flags['exit-code']) ? 1 : 0;
  },
});
