import { defineCommand, UsageError, withRepository } from '../command.js';
import { parseRevisionArguments, resolveRevisions } from '../log/revision-arguments.js';
import { Selection, SELECTION_HELP, SELECTION_OPTIONS } from '../log/selection.js';

const options = { ...SELECTION_OPTIONS, count: { type: 'boolean' }, objects: { type: 'boolean' } } as const;

const help = `usage: gitdb rev-list [<options>] <revision>... [-- <path>...]

Lists the ids of the commits that the revisions reach, newest first.

${SELECTION_HELP}  --count                     print only how many there are
  --objects                   then list the tags, trees and blobs that they reach, with their paths
`;

export default defineCommand({
  help,
  options,
  rawArguments: true,

  async run(_, rawArguments, context) {
    const { out } = context;
    const args = parseRevisionArguments(rawArguments, { options });
    const { flags } = args;
    if (flags.help) return out.text(help);

    await withRepository(context, async (repo) => {
      const { tips, pathspec } = await resolveRevisions(repo, args);
      if (!tips) throw new UsageError('rev-list needs a <revision>, such as HEAD');
      let count = 0;
      const print = (line: string): void => (flags.count ? void count++ : out.byteString(`${line}\n`));

      await Selection.use(repo, args, async (selection) => {
        const { table } = selection;
        const walk = await selection.start(tips, pathspec, {});
        const objects = flags.objects && (await import('../log/object-lines.js')).ObjectLines;
        const objectLines = objects ? await objects.start(table, walk, tips, pathspec) : undefined;
        await selection.forEach(walk, (row) => {
          let line = table.hexAt(row);
          if (flags.parents) for (const parent of table.parentsOf(row)) line += ` ${table.hexAt(parent)}`;
          print(line);
          objectLines?.addCommit(row);
          return true;
        });
        await objectLines?.print(print);
      });
      if (flags.count) out.text(`${count}\n`);
    });
  },
});
