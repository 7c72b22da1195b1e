import { peel } from '../../object/read-parsed.js';
import { extract } from '../../repo/extract/extract.js';
import { defineCommand, parseCount, UsageError, withRepository } from '../command.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';

function parseRange(text: string | undefined): { start?: number; end?: number } {
  if (text === undefined) return {};
  const match = /^(\d+)-(\d+)?$/.exec(text);
  if (!match) throw new UsageError(`--range takes <start>-<end> in bytes, such as 0-1024, not '${text}'`);
  const [start = 0, end] = match.slice(1).map((digits) => parseCount('--range', digits));
  if (end !== undefined && end < start) throw new UsageError(`the range ${text} ends before it starts`);
  return { start, end };
}

export default defineCommand({
  help: `usage: gitdb extract <rev>[:<path>] [-o <file or folder>] [--range <start>-<end>]

Writes a blob to standard output or to a file, or a tree or commit into a folder.

  -o, --output <path>    where to write, relative to the current folder
  --range <start>-<end>  only these bytes of a blob; <end> is exclusive, and may be left out
  --max-entries <count>  refuse a tree with more files and folders (default: 10000000)
`,
  options: { output: { type: 'string', short: 'o' }, range: { type: 'string' }, 'max-entries': { type: 'string' } },

  async run(flags, [revision, ...others], context) {
    if (revision === undefined || others.length > 0) throw new UsageError('extract takes one <rev>[:<path>]');
    const range = parseRange(flags.range);
    const maxEntries = parseCount('--max-entries', flags['max-entries']);
    const { output = '-' } = flags;

    await withRepository(context, async (repo) => {
      if (output !== '-') {
        await interruptibly((signal) =>
          withProgress((onProgress) => extract(repo, revision, output, { ...range, maxEntries, signal, onProgress })),
        );
        return;
      }
      const { binsha, type } = await peel(repo.objects, await repo.resolve(revision));
      if (type !== 'blob') throw new UsageError(`'${revision}' is a ${type}: name a folder for it with -o`);
      await context.out.stream((await repo.objects.stream(binsha, range)).stream);
    });
  },
});
