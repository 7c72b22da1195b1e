import { isObjectType, OBJECT_TYPES } from '../../object/types.js';
import type { Repository } from '../../repo/repository.js';
import {
  type CommandContext,
  defineCommand,
  type Flags,
  requireAtMostOne,
  UsageError,
  withRepository,
} from '../command.js';
import type { Output } from '../output.js';

const DEFAULT_FORMAT = '%(objectname) %(objecttype) %(objectsize)';

const options = {
  t: { type: 'boolean', short: 't' },
  s: { type: 'boolean', short: 's' },
  e: { type: 'boolean', short: 'e' },
  p: { type: 'boolean', short: 'p' },
  batch: { type: 'string' },
  'batch-check': { type: 'string' },
  'batch-all-objects': { type: 'boolean' },
  unordered: { type: 'boolean' },
  buffer: { type: 'boolean' },
} as const;

type CatFileFlags = Flags<typeof options>;

async function printTree(repo: Repository, id: string, out: Output): Promise<void> {
  const [{ readTree }, { describeEntry, pathQuoter }] = await Promise.all([
    import('../../object/reader.js'),
    import('../tree-listing.js'),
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
    throw new UsageError('cat-file takes <type> <object>, or one of -t, -s, -e, -p, --batch and --batch-check');
  }
  if (!isObjectType(type)) throw new UsageError(`the type '${type}' is none of ${OBJECT_TYPES.join(', ')}`);
  const { peel } = await import('../../object/reader.js');
  await withRepository(context, async (repo) => {
    const { hexsha } = await peel(repo.objects, await repo.resolve(name), type);
    await printContent(repo, hexsha, false, context.out);
  });
}

async function answerQuery(flags: CatFileFlags, operands: string[], context: CommandContext): Promise<number> {
  const [name, ...others] = operands;
  if (name === undefined || others.length > 0) throw new UsageError('-t, -s, -e and -p take one <object>');
  return withRepository(context, async (repo) => {
    const id = await repo.resolve(name);
    if (flags.e) return (await repo.objects.hasObject(id)) ? 0 : 1;
    if (flags.p) await printContent(repo, id, true, context.out);
    else context.out.text(`${(await repo.objects.info(id))[flags.t ? 'type' : 'size']}\n`);
    return 0;
  });
}

async function runBatch(template: string, flags: CatFileFlags, context: CommandContext): Promise<void> {
  const [{ Batch }, { compileFormat }] = await Promise.all([import('../batch.js'), import('../batch-format.js')]);
  const format = compileFormat(template);
  await withRepository(context, (repo) => {
    const batch = new Batch(repo, context.out, format, flags.batch !== undefined);
    return flags['batch-all-objects']
      ? batch.printAll(flags.unordered ?? false)
      : batch.answerInput(flags.buffer ?? false);
  });
}

export default defineCommand({
  help: `usage: gitdb cat-file (-t | -s | -e | -p) <object>
   or: gitdb cat-file <type> <object>
   or: gitdb cat-file (--batch | --batch-check)[=<format>] [--buffer] [--batch-all-objects [--unordered]]

  -t                        print the object's type
  -s                        print its size in bytes
  -e                        print nothing; exit with 0 if it exists and 1 if not
  -p                        print its content, and a tree as a listing
  <type>                    print the raw content of the commit, tree, blob or tag that it leads to

  --batch[=<format>]        for each name on standard input, print a line and the content
  --batch-check[=<format>]  print the line alone
  --buffer                  gather names before answering: faster, but not for a co-process
  --batch-all-objects       print every object in the order of ids, and read no input
  --unordered               with --batch-all-objects, use the order that is fastest

The default <format> is "${DEFAULT_FORMAT}".
It may also hold %(objectsize:disk), %(deltabase) and %(rest).
`,
  options,
  impliedValues: { batch: DEFAULT_FORMAT, 'batch-check': DEFAULT_FORMAT },

  async run(flags, operands, context) {
    requireAtMostOne(flags, ['t', 's', 'e', 'p', 'batch', 'batch-check']);
    const template = flags.batch ?? flags['batch-check'];
    if (template !== undefined) {
      if (operands.length > 0)
        throw new UsageError('the batch modes read names from standard input, not from arguments');
      return runBatch(template, flags, context);
    }
    const stray = (['buffer', 'batch-all-objects'] as const).find((name) => flags[name]);
    if (stray) throw new UsageError(`--${stray} needs --batch or --batch-check`);
    return flags.t || flags.s || flags.e || flags.p
      ? answerQuery(flags, operands, context)
      : printAsType(operands, context);
  },
});
