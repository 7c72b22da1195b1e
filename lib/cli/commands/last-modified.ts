import { datePaths } from '../../history/last-modified/last-modified.js';
import { defineCommand, UsageError, withRepository } from '../command.js';
import { hashTableRanks } from '../format/hash-table-order.js';
import { pathQuoter } from '../format/tree-listing.js';
import { resolveRevisions } from '../log/revision-arguments.js';
import { resolve } from '../resolve.js';

export default defineCommand({
  help: `usage: gitdb last-modified [-r] [-z] [<revision>] [-- <path>...]

Shows the commit that last changed each entry at the top of the tree, or each given path. A folder with a
slash after it stands for its entries. The default revision is HEAD.

  -r, --recursive  show every file below a folder, in place of the folder
  -z               end each line with NUL, and do not quote paths
`,
  options: { recursive: { type: 'boolean', short: 'r' }, z: { type: 'boolean' } },
  keepsSeparator: true,

  async run(flags, operands, context, given) {
    await withRepository(context, async (repo) => {
      const { tips, pathspec } = await resolveRevisions(repo, { flags, operands, given });
      if (tips && (tips.length !== 1 || tips[0]!.isExcluded)) {
        throw new UsageError('last-modified takes one revision, and no range');
      }
      const { hexsha } = tips?.[0] ?? (await resolve(repo, 'HEAD'));
      const quote = pathQuoter(repo);
      let ranks: ReadonlyMap<string, number>;
      const onListed = (paths: Iterable<string>): void => void (ranks = hashTableRanks(paths));
      const options = { recursive: flags.recursive ?? false, onListed };
      for await (const { commit, paths } of datePaths(repo, hexsha, pathspec, options)) {
        for (const path of paths.sort((a, b) => ranks.get(a)! - ranks.get(b)!)) {
          context.out.byteString(`${commit.hexsha}\t${flags.z ? `${path}\0` : `${quote(path)}\n`}`);
        }
      }
    });
  },
});
