import { unsupported } from '../arguments.js';
import { defineCommand, UsageError, withRepository } from '../command.js';
import { resolveRevisions, REVISION_SYNTAX } from '../log/revision-arguments.js';
import { Selection, SELECTION_HELP, SELECTION_OPTIONS } from '../log/selection.js';

const WHOLE_HISTORY_FLAGS = ['count', 'objects', 'all', 'branches', 'tags', 'remotes'];

export default defineCommand({
  help: `usage: gitdb rev-list [<options>] <revision>... [-- <path>...]

Lists the ids of the commits that the revisions reach, newest first.

${SELECTION_HELP}  --count                   print only how many there are
  --objects                 then list the tags, trees and blobs that they reach, with their paths
`,
  ...REVISION_SYNTAX,
  options: { ...SELECTION_OPTIONS, count: { type: 'boolean' }, objects: { type: 'boolean' } },

  async run(flags, operands, context, given) {
    const { out } = context;
    const args = { flags, operands, given };
    let count = 0;
    const print = (line: string): void => (flags.count ? void count++ : out.byteString(`${line}\n`));

    await withRepository(context, async (repo) => {
      const { tips, pathspec } = await resolveRevisions(repo, args);
      if (!tips) throw new UsageError('rev-list needs a <revision>, such as HEAD');
      // A range is walked: where dates are skewed, git's walk stops too soon, and bitmaps would give another count.
      const countsAll = given.every(({ name }) => WHOLE_HISTORY_FLAGS.includes(name)) && pathspec.isEmpty;
      if (flags.count && flags.objects && countsAll && !tips.some(({ isExcluded }) => isExcluded)) {
        const { countWithBitmaps } = await import('../../history/bitmap/find-reachable.js');
        const ids = tips.map(({ hexsha }) => hexsha);
        count = (await countWithBitmaps(repo, ids)) ?? 0;
        if (count > 0) return;
      }
      if (flags.objects && pathspec.patterns.some(({ isExact, isExclusion }) => !isExact || isExclusion)) {
        throw unsupported('--objects with wildcards or exclusions', 'git applies them to folders unevenly');
      }
      await Selection.use(repo, args, async (selection) => {
        const { table } = selection;
        const walk = await selection.start(tips, pathspec, {});
        const objects = flags.objects
          ? await (await import('../log/object-lines.js')).ObjectLines.start(table, walk, tips, pathspec)
          : undefined;
        await selection.forEach(walk, out, (row) => {
          let line = table.hexAt(row);
          if (flags.parents) for (const parent of table.parentsOf(row)) line += ` ${table.hexAt(parent)}`;
          print(line);
          objects?.addCommit(row);
          return true;
        });
        await objects?.print(print);
      });
    });
    if (flags.count) out.text(`${count}\n`);
  },
});
