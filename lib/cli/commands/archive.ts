import { isFolder } from '../../gitdir/small-files.js';
import { archive, type ArchiveFormat } from '../../repo/archive/archive.js';
import type { CommitFormatter } from '../../repo/archive/conversion.js';
import { writeTarget } from '../../repo/extract/write-files.js';
import { unsupported } from '../arguments.js';
import { defineCommand, parseCount, resolveLocation, UsageError, withRepository } from '../command.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { resolve } from '../resolve.js';

function formatOf(name: string | undefined, output = ''): ArchiveFormat {
  const format = name ?? /.\.(tar\.gz|tgz|zip)$/.exec(output)?.[1] ?? 'tar';
  if (format === 'tar' || format === 'tar.gz') return format;
  if (format === 'tgz') return 'tar.gz';
  throw unsupported(`the format '${format}'`, 'use tar or tar.gz');
}

export default defineCommand({
  help: `usage: gitdb archive [--format tar|tar.gz] [--prefix <folder>/] [-o <file>] <rev> [<path>...]

Writes the files of a commit or tree as an archive.

  --format <format>      tar or tar.gz (default: by the name of the output file, or else tar)
  --prefix <folder>/     put this before every path
  -o, --output <file>    write to this file, not to standard output
  --max-entries <count>  refuse a tree with more files and folders (default: 10000000)
`,
  options: {
    format: { type: 'string' },
    prefix: { type: 'string' },
    output: { type: 'string', short: 'o' },
    'max-entries': { type: 'string' },
  },
  refused: {
    'worktree-attributes': 'attributes are read from the archived tree',
    remote: '',
    exec: '',
    'add-file': '',
    'add-virtual-file': '',
    mtime: '',
    list: 'the formats are tar and tar.gz',
    verbose: '',
  },

  async run(flags, [revision, ...paths], context) {
    if (revision === undefined) throw new UsageError('archive needs a <rev>, such as HEAD');
    const { prefix } = flags;
    const output = flags.output && resolveLocation(isFolder(context.location) ? context.location : '.', flags.output);
    const format = formatOf(flags.format, output);
    const maxEntries = parseCount('--max-entries', flags['max-entries']);

    await withRepository(context, async (repo) => {
      const { hexsha } = await resolve(repo, revision);
      let formatter: Promise<CommitFormatter> | undefined;
      const formatCommit: CommitFormatter = async (template, commit) => {
        formatter ??= import('../log/pretty/export-subst.js').then(({ exportFormatter }) => exportFormatter(repo));
        return (await formatter)(template, commit);
      };
      const options = { format, prefix, paths, maxEntries, origin: repo.layout, formatCommit };
      if (output === undefined) return context.out.stream(await archive(repo, hexsha, options));
      await interruptibly((signal) =>
        withProgress(async (onProgress) =>
          writeTarget(output, await archive(repo, hexsha, { ...options, signal, onProgress })),
        ),
      );
    });
  },
});
