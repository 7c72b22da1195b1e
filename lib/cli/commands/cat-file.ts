import { isObjectType, OBJECT_TYPES } from '../../object/id.js';
import type { Repository } from '../../repo/repository.js';
import { isGiven } from '../arguments.js';
import {
  type CommandContext,
  defineCommand,
  type Flags,
  requireAtMostOne,
  UsageError,
  withRepository,
} from '../command.js';
import type { Output } from '../io/output.js';
import { resolve } from '../resolve.js';

const DEFAULT_FORMAT = '%(objectname) %(objecttype) %(objectsize)';

const options = {
  t: { type: 'boolean', short: 't' },
  s: { type: 'boolean', short: 's' },
  e: { type: 'boolean', short: 'e' },
  p: { type: 'boolean', short: 'p' },
  batch: { type: 'string', once: true },
  'batch-check': { type: 'string', once: true },
  'batch-command': { type: 'string', once: true },
  'batch-all-objects': { type: 'boolean' },
  unordered: { type: 'boolean' },
  buffer: { type: 'boolean' },
  z: { type: 'boolean' },
  Z: { type: 'boolean' },
  'follow-symlinks': { type: 'boolean' },
  filter: { type: 'string', once: true },
  // It does nothing in git either, since 2.50.
  'allow-unknown-type': { type: 'boolean' },
} as const;

const BATCH_ONLY = ['buffer', 'batch-all-objects', 'follow-symlinks', 'filter', 'z', 'Z'] as const;

type CatFileFlags = Flags<typeof options>;

async function printTree(repo: Repository, id: string, out: Output): Promise<void> {
  const [{ readTree }, { describeEntry, pathQuoter }] = await Promise.all([
    import('../../object/read-parsed.js'),
    import('../format/tree-listing.js'),
  ]);
  const quote = pathQuoter(repo);
  for (const entry of await readTree(repo.objects, id)) {
    out.byteString(`${describeEntry(entry)}\t${quote(entry.rawName.toString('latin1'))}\n`);
  }
}

async function printContent(repo: Repository, id: string, pretty: boolean, out: Output): Promise<void> {
  // This reads a small object whole, and streams a large one.
  for await (const object of repo.objects.readMany([id])) {
    if (object.error) throw object.error;
    if (pretty && object.type === 'tree') await printTree(repo, id, out);
    else if (object.data) out.bytes(object.data);
    else await out.stream(object.stream);
  }
}

async function printAsType(operands: string[], context: CommandContext): Promise<void> {
  const [type, name, ...others] = operands;
  if (name === undefined || others.length > 0) {
    throw new UsageError('cat-file takes <type> <object>, or -t, -s, -e, -p or a batch mode');
  }
  if (!isObjectType(type)) throw new UsageError(`the type '${type}' is none of ${OBJECT_TYPES.join(', ')}`);
  const { peel } = await import('../../object/read-parsed.js');
  await withRepository(context, async (repo) => {
    const { hexsha } = await peel(repo.objects, (await resolve(repo, name)).hexsha, type);
    await printContent(repo, hexsha, false, context.out);
  });
}

async function answerQuery(flags: CatFileFlags, operands: string[], context: CommandContext): Promise<number> {
  const [name, ...others] = operands;
  if (name === undefined || others.length > 0) throw new UsageError('-t, -s, -e and -p take one <object>');
  return withRepository(context, async (repo) => {
    const { hexsha: id } = await resolve(repo, name);
    if (flags.e) return (await repo.objects.hasObject(id)) ? 0 : 1;
    if (flags.p) await printContent(repo, id, true, context.out);
    else context.out.text(`${(await repo.objects.info(id))[flags.t ? 'type' : 'size']}\n`);
    return 0;
  });
}

async function runBatch(template: string, flags: CatFileFlags, context: CommandContext): Promise<void> {
  const [{ Batch }, { compileFormat }, { inputRecords }] = await Promise.all([
    import('../cat-file/batch.js'),
    import('../cat-file/batch-format.js'),
    import('../io/input.js'),
  ]);
  const { buffer = false, unordered = false, 'follow-symlinks': followSymlinks = false } = flags;
  const format = compileFormat(template, flags.Z ? '\0' : '\n');
  const filter =
    flags.filter === undefined ? undefined : (await import('../cat-file/batch-filter.js')).parseFilter(flags.filter);
  const end = flags.z || flags.Z ? '\0' : '\r?\n';
  await withRepository(context, async (repo) => {
    const batch = new Batch(repo, context.out, { format, filter, followSymlinks });
    const withContent = flags.batch !== undefined;
    if (flags['batch-all-objects']) return batch.printAll(unordered, withContent);
    if (flags['batch-command'] === undefined) return batch.printFromInput(inputRecords(end, buffer), withContent);
    const { runBatchCommands } = await import('../cat-file/batch-commands.js');
    return runBatchCommands(batch, inputRecords(end), buffer, context.out);
  });
}

export default defineCommand({
  help: `usage: gitdb cat-file (-t | -s | -e | -p) <object>
   or: gitdb cat-file <type> <object>
   or: gitdb cat-file (--batch | --batch-check | --batch-command)[=<format>] [--buffer] [-z | -Z]
                      [--follow-symlinks] [--filter=<filter>] [--batch-all-objects [--unordered]]

  -t                        print the object's type
  -s                        print its size in bytes
  -e                        print nothing; exit with 0 if it exists and 1 if not
  -p                        print its content, and a tree as a listing
  <type>                    print the raw content of the commit, tree, blob or tag that it leads to

  --batch[=<format>]        for each name on standard input, print a line and the content
  --batch-check[=<format>]  print the line alone
  --batch-command[=<format>]
                            obey 'info <object>', 'contents <object>' and 'flush' on standard input
  --buffer                  gather names before answering: faster, but a co-process needs 'flush'
  -z, -Z                    lines of input end in NUL; with -Z, so do those of output
  --follow-symlinks         follow the symbolic links in <tree-ish>:<path>
  --filter=<filter>         leave objects out: blob:none, blob:limit=<size> or object:type=<type>
  --batch-all-objects       print every object in the order of ids, and read no input
  --unordered               with --batch-all-objects, use the order that is fastest

The default <format> is "${DEFAULT_FORMAT}".
It may also hold %(objectsize:disk), %(deltabase), %(objectmode) and %(rest).
`,
  options,
  impliedValues: { batch: DEFAULT_FORMAT, 'batch-check': DEFAULT_FORMAT, 'batch-command': DEFAULT_FORMAT },
  refused: {
    textconv: 'it runs other programs',
    filters: 'it runs other programs',
    path: 'it serves only --textconv and --filters',
    mailmap: 'it needs a work tree',
    'use-mailmap': 'it needs a work tree',
  },

  async run(flags, operands, context) {
    requireAtMostOne(flags, ['t', 's', 'e', 'p', 'batch', 'batch-check', 'batch-command']);
    const template = flags.batch ?? flags['batch-check'] ?? flags['batch-command'];
    if (template !== undefined) {
      if (operands.length > 0)
        throw new UsageError('the batch modes read names from standard input, not from arguments');
      return runBatch(template, flags, context);
    }
    const batchOnlyFlag = BATCH_ONLY.find((name) => isGiven(flags[name]));
    if (batchOnlyFlag)
      throw new UsageError(
        `${batchOnlyFlag[1] ? '--' : '-'}${batchOnlyFlag} needs --batch, --batch-check or --batch-command`,
      );
    return flags.t || flags.s || flags.e || flags.p
      ? answerQuery(flags, operands, context)
      : printAsType(operands, context);
  },
});
