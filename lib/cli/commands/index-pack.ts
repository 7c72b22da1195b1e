import type { Progress } from '../../../streams/progress.js';
import { isFolder } from '../../gitdir/small-files.js';
import { NotARepository } from '../../object/errors.js';
import { indexPathOf } from '../../pack/indexer/index-file.js';
import type { Repository } from '../../repo/repository.js';
import { defineCommand, requireAtMostOne, resolveLocation, UsageError, withRepository } from '../command.js';
import { OPTIONS } from '../index-pack/flags.js';
import { IndexPackRun } from '../index-pack/run.js';
import { interruptibly } from '../io/interrupt.js';
import { progressLine, withProgress } from '../io/progress.js';
import { writeStandardError } from '../io/terminal.js';

export default defineCommand({
  help: `usage: gitdb index-pack [-o <index>] [--verify] [<options>] <pack>
       gitdb index-pack --stdin [--fix-thin] [<options>] [[-o <index>] <pack>]

Checks a pack, writes its index and prints its checksum.

  -o <index>                   where the index goes (default: beside the pack)
  --stdin                      take the pack from standard input, into the repository or the new file <pack>
  --fix-thin                   complete a thin pack with bases from the repository
  --verify                     check the index that is there, and write nothing
  --fsck-objects[=<rules>]     refuse ill-formed objects; rules are such as missingEmail=ignore
  --strict[=<rules>]           that, and refuse links to missing objects, and any object that is there twice
  --check-self-contained-and-connected
                               check the links, and end with the status 1 if any leads out of the pack
  --keep[=<message>]           make a .keep file, so that gc leaves the pack alone
  --promisor[=<message>]       make a .promisor file, as for a pack from a partial clone's remote
  --rev-index, --no-rev-index  whether to write a .rev file (default: pack.writeReverseIndex, or else yes)
  --index-version <n>[,<at>]   1 or 2, and the offset beyond which 64 bits are used
  --threads <count>            how many to use (default: pack.threads; 0: the cores, up to 4)
  --object-format <format>     sha1 or sha256 (default: the repository's, or else sha1)
  -v                           report each phase on standard error, even if that is no terminal
  --max-input-size <bytes>     refuse a larger pack; 0 is no limit
  --max-pack-size <bytes>      the same, where 0 is a limit too (default: 256 GiB)
  --max-objects <count>        refuse a pack with more objects (default: 100 million)
  --max-object-size <bytes>    refuse a pack with a larger object (default: 64 GiB)
  --max-expanded-size <bytes>  refuse a pack that expands to more (default: 16 GiB and 10,000 times its size)
`,
  options: OPTIONS,
  impliedValues: { strict: '', 'fsck-objects': '', keep: '', promisor: '' },

  async run(flags, [pack, ...others], context) {
    if (flags['fix-thin'] && !flags.stdin) throw new UsageError('--fix-thin needs --stdin');
    if (others.length > 0 || !(pack || flags.stdin)) throw new UsageError('index-pack takes one <pack>, or --stdin');
    if (flags.o !== undefined && !pack) throw new UsageError('-o needs a <pack>');
    if (flags.promisor !== undefined && pack) throw new UsageError('--promisor cannot be used with a <pack>');
    for (const other of ['stdin', 'keep'] as const) requireAtMostOne(flags, ['verify', other]);
    requireAtMostOne(flags, ['rev-index', 'no-rev-index']);
    requireAtMostOne(flags, ['max-input-size', 'max-pack-size']);

    const resolveArgument = (file: string): string =>
      isFolder(context.location) ? resolveLocation(context.location, file) : file;
    const files = pack
      ? { pack: resolveArgument(pack), index: flags.o ? resolveArgument(flags.o) : indexPathOf(resolveArgument(pack)) }
      : undefined;
    const run = (repo?: Repository): Promise<number> =>
      interruptibly((signal) =>
        withProgress((onProgress = flags.v ? logPhases() : undefined) =>
          new IndexPackRun(flags, files, repo, context, { signal, onProgress }).run(),
        ),
      );
    return withRepository(context, run).catch((error: unknown) => {
      if (error instanceof NotARepository && !flags.stdin && isFolder(context.location)) return run();
      throw error;
    });
  },
});

function logPhases(): (progress: Progress) => void {
  const finishedPhases = new Set<string>();
  return (progress) => {
    if (progress.done !== progress.total || finishedPhases.has(progress.phase)) return;
    finishedPhases.add(progress.phase);
    writeStandardError(`${progressLine(progress, Infinity)}\n`);
  };
}
