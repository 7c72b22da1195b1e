import path from 'node:path';
import { statIfPresent } from '../../../streams/files.js';
import { type IndexedPack, indexPack, type IndexPackOptions } from '../../db/index-pack.js';
import { isFolder } from '../../gitdir/small-files.js';
import { InvalidArgument, NotARepository } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { indexPathOf } from '../../pack/indexer/index-file.js';
import {
  type CommandContext,
  defineCommand,
  followLocation,
  parseCount,
  parseObjectFormat,
  UsageError,
  withRepository,
} from '../command.js';
import { interruptibly } from '../interrupt.js';
import { withProgress } from '../progress.js';

export default defineCommand({
  help: `usage: gitdb index-pack [-o <index>] [<options>] <pack>
       gitdb index-pack --stdin [--fix-thin] [<options>] [[-o <index>] <pack>]

Checks a pack, writes its index and prints its checksum.

  -o <index>                   where the index goes (default: beside the pack)
  --stdin                      take the pack from standard input, into the repository or the new file <pack>
  --fix-thin                   complete a thin pack with bases from the repository
  --threads <count>            how many to use (default, or 0: the cores, up to 4)
  --object-format <format>     sha1 or sha256 (default: the repository's, or else sha1)
  --max-pack-size <bytes>      refuse a larger pack (default: 256 GiB)
  --max-objects <count>        refuse a pack with more objects (default: 100 million)
  --max-object-size <bytes>    refuse a pack with a larger object (default: 64 GiB)
  --max-expanded-size <bytes>  refuse a pack that expands to more (default: 16 GiB and 10,000 times its size)
`,
  options: {
    o: { type: 'string' },
    stdin: { type: 'boolean' },
    'fix-thin': { type: 'boolean' },
    threads: { type: 'string' },
    'object-format': { type: 'string' },
    'max-pack-size': { type: 'string' },
    'max-objects': { type: 'string' },
    'max-object-size': { type: 'string' },
    'max-expanded-size': { type: 'string' },
  },

  async run(flags, [pack, ...others], context) {
    if (flags['fix-thin'] && !flags.stdin) throw new UsageError('--fix-thin needs --stdin');
    if (others.length > 0 || !(pack || flags.stdin)) throw new UsageError('index-pack takes one <pack>, or --stdin');
    if (flags.o !== undefined && !pack) throw new UsageError('-o needs a <pack>');
    const options: IndexPackOptions = {
      objectFormat: parseObjectFormat(flags['object-format']),
      threads: parseCount('--threads', flags.threads) || undefined,
      maxPackSize: parseCount('--max-pack-size', flags['max-pack-size']),
      maxObjects: parseCount('--max-objects', flags['max-objects']),
      maxObjectSize: parseCount('--max-object-size', flags['max-object-size']),
      maxExpandedSize: parseCount('--max-expanded-size', flags['max-expanded-size']),
    };
    const index = (source: Parameters<typeof indexPack>[0], more: IndexPackOptions): Promise<IndexedPack> =>
      interruptibly((signal) =>
        withProgress((onProgress) => indexPack(source, { ...options, ...more, signal, onProgress })),
      );

    const place = (file: string): string =>
      isFolder(context.location) ? followLocation(context.location, file) : file;
    const [file, output] = [pack && place(pack), flags.o && place(flags.o)];
    if (file && !flags.stdin) {
      const objectFormat = options.objectFormat ?? (await formatOfRepository(context));
      return context.out.text(`${(await index(file, { output, objectFormat })).checksum}\n`);
    }
    if (file && statIfPresent(file)) throw new InvalidArgument(`${file} exists already`);
    const saveAs = file ? { pack: file, index: output ?? indexPathOf(file) } : undefined;
    if (saveAs && path.resolve(saveAs.pack) === path.resolve(saveAs.index)) throw new UsageError('-o names the pack');
    const thin = flags['fix-thin'] ?? false;
    const stored = await withRepository(context, (repo) => index(process.stdin, { store: repo.objects, thin, saveAs }));
    context.out.text(`pack\t${stored.checksum}\n`);
  },
});

/** A pack does not say which hash it uses. */
function formatOfRepository(context: CommandContext): Promise<ObjectFormat | undefined> {
  return withRepository(context, (repo) => Promise.resolve(repo.objects.objectFormat)).catch((error: unknown) => {
    if (error instanceof NotARepository && isFolder(context.location)) return undefined;
    throw error;
  });
}
