import path from 'node:path';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { isBytes, isPromise } from '../../../streams/realms.js';
import { type SizedContent, spoolContent } from '../../../streams/readable/sized-content.js';
import { unquote } from '../../gitdir/alternates.js';
import { parseBoolean } from '../../gitdir/config/config.js';
import { isFolder } from '../../gitdir/small-files.js';
import { InvalidArgument, LimitExceeded, NotARepository } from '../../object/errors.js';
import { faultOfObject } from '../../object/fsck/fsck.js';
import { createObjectHash, hashObject } from '../../object/hash.js';
import { isObjectType, type ObjectType } from '../../object/id.js';
import { IStream } from '../../object/istream.js';
import { Resources } from '../../pack/resources.js';
import type { Repository } from '../../repo/repository.js';
import { type CommandContext, defineCommand, requireAtMostOne, UsageError, withRepository } from '../command.js';
import { openContent } from '../io/file-content.js';
import { inputBytes, inputLines } from '../io/input.js';
import { withProgress } from '../io/progress.js';
import { printError } from '../io/terminal.js';

interface Job extends OperationOptions {
  readonly repo: Repository | undefined;
  readonly resources: Resources;
  readonly type: ObjectType;
  readonly write: boolean;
  readonly literally: boolean;
}

export default defineCommand({
  help: `usage: gitdb hash-object [-w] [-t <type>] [--stdin] [<file>...]
       gitdb hash-object [-w] [-t <type>] --stdin-paths

Prints the id of each file's bytes, as they are: no line ending is changed and no filter is run.

  -w             store the objects too
  -t <type>      blob (the default), tree, commit or tag
  --stdin        take one object from standard input
  --stdin-paths  take the files' paths from standard input, one on each line
  --literally    accept a tree, commit or tag that git's fsck would refuse
  --no-filters   do not warn where core.autocrlf would make git change line endings
`,
  options: {
    w: { type: 'boolean' },
    t: { type: 'string' },
    stdin: { type: 'boolean', once: true },
    'stdin-paths': { type: 'boolean' },
    literally: { type: 'boolean' },
    'no-filters': { type: 'boolean' },
  },
  refused: { path: "it chooses a work tree's filters, and none is run" },

  async run(flags, files, context) {
    const { t: type = 'blob', w: write = false, literally = false } = flags;
    const { out } = context;
    requireAtMostOne(flags, ['stdin', 'stdin-paths']);
    if (flags['stdin-paths'] && files.length > 0) throw new UsageError('--stdin-paths cannot be used with files');
    if (!isObjectType(type)) throw new InvalidArgument(`'${type}' is not an object type`);
    const folder = isFolder(context.location) ? context.location : '.';

    await withOptionalRepository(context, write, async (repo) => {
      const job: Job = {
        repo,
        resources: repo?.objects.resources ?? new Resources({ memory: context.memory }),
        type,
        write,
        literally,
      };
      const print = async (contents: Iterable<PendingContent>): Promise<void> => {
        const ids: string[] = [];
        try {
          await withProgress((onProgress) => hashEach(contents, { ...job, onProgress }, ids));
        } finally {
          for (const id of ids) out.byteString(`${id}\n`);
          out.flush();
        }
      };
      if (flags.stdin) await print([spoolContent(inputBytes(), job.resources.budget)]);
      const inspect = type === 'blob' && !flags['no-filters'] ? lineEndingWarner(repo) : undefined;
      await print(openEach(folder, files.map(toByteString), job, inspect));
      // Git resolves these paths against the top of the work tree.
      const workTreeRoot = folder + '/..'.repeat((repo?.layout?.prefix ?? '').split('/').length - 1);
      for (const lines of flags['stdin-paths'] ? inputLines() : [])
        await print(openEach(workTreeRoot, pathsOf(lines), job, inspect));
    });
  },
});

type PendingContent = SizedContent | Promise<SizedContent>;

/** Without `-w`, the command also works outside a repository, with SHA-1. */
function withOptionalRepository(
  context: CommandContext,
  isRequired: boolean,
  use: (repo: Repository | undefined) => Promise<void>,
): Promise<void> {
  return withRepository(context, use).catch((error: unknown) => {
    if (isRequired || !(error instanceof NotARepository) || !isFolder(context.location)) throw error;
    return use(undefined);
  });
}

function* pathsOf(lines: readonly string[]): Generator<string> {
  for (const line of lines) {
    const name = line.startsWith('"') ? unquote(line) : line;
    if (name === undefined) throw new InvalidArgument(`the line ${fromByteString(line)} is badly quoted`);
    yield name;
  }
}

type Inspect = (name: string, content: Buffer) => void;

/** Warns once about a file that git would hash differently, because `core.autocrlf` converts CRLF to LF. */
function lineEndingWarner(repo: Repository | undefined): Inspect | undefined {
  const setting = repo?.layout?.config.find('core.autocrlf');
  if (!setting || parseBoolean(setting.value ?? 'true') === false) return undefined;
  let hasWarned = false;
  return (name, content) => {
    if (hasWarned || !content.includes('\r\n') || content.includes(0)) return;
    hasWarned = true;
    const difference = 'is hashed with its CRLFs, which core.autocrlf may make git convert';
    printError(`warning: ${fromByteString(name)} ${difference}; --no-filters silences this`);
  };
}

/**
 * @param names As byte strings.
 * @param inspect Called for each file that is small enough to be read at once.
 */
function* openEach(folder: string, names: Iterable<string>, job: Job, inspect?: Inspect): Generator<PendingContent> {
  const start = folder === '.' ? '' : toByteString(folder + path.sep);
  for (const name of names) {
    const file = Buffer.from(path.isAbsolute(name) ? name : start + name, 'latin1');
    const pending = openContent(file, job.resources.budget);
    if ('bytes' in pending && pending.bytes instanceof Buffer) inspect?.(name, pending.bytes);
    yield pending;
  }
}

/** Adds each id to `ids` once its object is stored or, without `-w`, hashed. */
async function hashEach(contents: Iterable<PendingContent>, job: Job, ids: string[]): Promise<void> {
  const db = job.write ? job.repo?.objects : undefined;
  const objects = objectsOf(contents, job);
  if (db && !job.repo?.layout) {
    // Each write to SQLite or a bucket is expensive, so store all available input as one batch.
    for (const { hexsha } of await db.storeMany(objects)) ids.push(hexsha);
    return;
  }
  for await (const object of objects) ids.push(db ? (await db.store(object)).hexsha : idOf(object, job));
}

async function* objectsOf(contents: Iterable<PendingContent>, job: Job): AsyncGenerator<IStream> {
  let done = 0;
  for (const pending of contents) {
    const content = isPromise(pending) ? await pending : pending;
    try {
      const bytes = job.type === 'blob' || job.literally ? withProgressOf(content, job) : readAndFsck(content, job);
      yield new IStream(job.type, content.size, bytes);
    } finally {
      await content.close?.();
    }
    job.onProgress?.({ phase: 'Hashing objects', unit: 'objects', done: ++done });
  }
}

function withProgressOf({ size, bytes }: SizedContent, { onProgress }: Job): SizedContent['bytes'] {
  if (isBytes(bytes) || !onProgress) return bytes;
  return (function* () {
    let done = 0;
    for (const chunk of bytes) {
      yield chunk;
      onProgress({ phase: 'Hashing', unit: 'bytes', done: (done += chunk.length), total: size });
    }
  })();
}

function readAndFsck({ size, bytes }: SizedContent, { type, resources }: Job): Buffer {
  if (size > resources.maxReadSize) {
    throw new LimitExceeded(`a ${type} has ${size} bytes`, resources.maxReadSize, undefined, 'use --literally');
  }
  const data =
    bytes instanceof Buffer
      ? bytes
      : Buffer.concat(Array.from(bytes as Iterable<Buffer>, (chunk) => Buffer.from(chunk)));
  const fault = faultOfObject(type, data, resources.format);
  if (fault !== undefined) throw new InvalidArgument(`that is not a well-formed ${type}: ${fault}`);
  return data;
}

function idOf(object: IStream, { resources: { format } }: Job): string {
  if (object.source instanceof Buffer) return hashObject(format, object.type, object.source);
  const hash = createObjectHash(format, object);
  for (const chunk of object.source as Iterable<Buffer>) hash.update(chunk);
  return hash.digest('hex');
}
