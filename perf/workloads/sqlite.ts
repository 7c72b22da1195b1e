import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { MiB } from '../../streams/bytes/bytes.js';
import { sameBytes, sameRecords } from '../answers.js';
import { gitCommand, ourCommand } from '../contestants.js';
import { git } from '../git.js';
import { cached } from '../inputs/cache.js';
import { Random } from '../inputs/random.js';
import { textPool } from '../inputs/text.js';
import { runProcess } from '../run-process.js';
import type { Answer, Command, Contestant, Workload } from '../workload.js';

const READ_ALL = ['cat-file', '--batch-all-objects', '--unordered', '--batch'];
const BLOB_SIZE = 1024 * MiB;
/** The streaming memory target for any store, plus the page caches of the reading and the writing connection. */
const BLOB_PEAK_MIB = 128 + 2 + 16;

const onFile = (file: string, ...args: string[]): Contestant => ourCommand(['-C', file, ...args], {});

/** Runs a set-up or checking command. */
async function runUntimed(
  { command }: Contestant,
  folder: string,
  digestOutput = sameBytes as DigestOutput,
): Promise<Answer> {
  let answer: Answer | undefined;
  await runProcess(command as Command, folder, async (output) => (answer = await digestOutput(output)));
  return answer!;
}
type DigestOutput = (output: Readable) => Promise<Answer>;

const importing: Workload = {
  name: 'sqlite-import',
  group: 'sqlite',
  title: 'Copy into a SQLite file, against indexing the pack on one thread',
  // The size is for libgit2's history: 1.1 times the 398 MB that dulwich-sqlite takes, over its pack of 84 MB.
  targets: { ratio: 6, sizeRatio: 5.2 },
  async prepare({ repository, scratch, folder }) {
    const source = await repository();
    const [pack] = source.packs();
    const file = path.join(scratch, 'repository.db');
    const indexing = ['index-pack', '--threads=1', `--object-format=${source.objectFormat}`, '-o', 'pack.idx', pack];
    // Inside the repository, git would read every object a second time.
    const processOptions = { cwd: scratch };
    return {
      contestants: [gitCommand(indexing, processOptions), ourCommand(['copy', source.gitDir, file], {})],
      objects: source.objectCount,
      // Every object, as it is then read from the store that the contestant worked on.
      async answer(output) {
        await text(output);
        const [reader, store] = fs.existsSync(file)
          ? [onFile(file, ...READ_ALL), file]
          : [gitCommand(READ_ALL, { cwd: source.gitDir }), pack];
        return { ...(await runUntimed(reader, folder, sameRecords)), sizes: { stored: fs.statSync(store).size } };
      },
    };
  },
};

const reading: Workload = {
  name: 'sqlite-read',
  group: 'sqlite',
  title: "Every object's content from a SQLite file, against git on its pack",
  targets: { ratio: 3 },
  async prepare({ repository, folder }) {
    const { gitDir, objectCount } = await repository();
    const file = path.join(folder, 'repository.db');
    await runUntimed(ourCommand(['copy', gitDir, file], {}), folder);
    const contestants = [gitCommand(READ_ALL, { cwd: gitDir }), onFile(file, ...READ_ALL)];
    return { contestants, objects: objectCount, answer: sameRecords };
  },
};

/** dulwich-sqlite 0.6.1's file of gitpython-developers/gitdb: zstd, trained and vacuumed. */
const DULWICH = { objectCount: 3297, head: '53c94d682b541595918cea6fc2e96bb900eb0e8c', bytes: 2_924_544 };

const shrinking: Workload = {
  name: 'sqlite-size',
  group: 'sqlite-size',
  title: 'The size of a SQLite file after gc --aggressive',
  async prepare({ repository, scratch, folder }) {
    const { gitDir, objectCount } = await repository();
    const [original, file] = [path.join(folder, 'original.db'), path.join(scratch, 'repository.db')];
    await runUntimed(ourCommand(['copy', gitDir, original], {}), folder);
    const isDulwichHistory = objectCount === DULWICH.objectCount && git(gitDir, 'rev-parse', 'HEAD') === DULWICH.head;
    return {
      contestants: [onFile(file, 'gc', '--aggressive')],
      objects: objectCount,
      targets: isDulwichHistory ? { bytes: Math.floor(1.1 * DULWICH.bytes) } : {},
      beforeRun: () => fs.copyFileSync(original, file),
      expected: (await runUntimed(gitCommand(READ_ALL, { cwd: gitDir }), folder, sameRecords)).digest,
      async answer(output) {
        await text(output);
        const sizes = { stored: fs.statSync(file).size };
        return { ...(await runUntimed(onFile(file, ...READ_ALL), folder, sameRecords)), sizes };
      },
    };
  },
};

/** Short slices of text in a random order, so that no chunk comes twice. Lines end in `lineEnd`. */
async function hugeFile(name: string, lineEnd: string): Promise<{ file: string; id: string }> {
  const folder = await cached(`sqlite-${name}`, async (draft) => {
    const pool = Buffer.from(
      textPool(4 * MiB)
        .toString('latin1')
        .replaceAll('\n', lineEnd),
      'latin1',
    );
    const [random, chunk, slice] = [new Random(1), Buffer.alloc(MiB), 512];
    for (let written = 0; written < BLOB_SIZE; written += chunk.length) {
      for (let at = 0; at < chunk.length; at += slice) {
        const start = random.below(pool.length - slice);
        pool.copy(chunk, at, start, start + slice);
      }
      fs.appendFileSync(path.join(draft, 'blob'), chunk);
    }
    const { digest } = await sameBytes(fs.createReadStream(path.join(draft, 'blob')), `blob ${BLOB_SIZE}\0`);
    fs.writeFileSync(path.join(draft, 'id'), digest);
  });
  return { file: path.join(folder, 'blob'), id: fs.readFileSync(path.join(folder, 'id'), 'utf8') };
}

function blobRows(name: string, what: string, lineEnd: string): Workload[] {
  const common = { group: 'sqlite-blobs', targets: { peakMiB: BLOB_PEAK_MIB } };
  const init = (db: string, folder: string): Promise<Answer> => runUntimed(ourCommand(['init', db], {}), folder);
  return [
    {
      ...common,
      name: `sqlite-${name}-in`,
      title: `Store 1 GiB of ${what} in a SQLite file`,
      async prepare({ scratch, folder }) {
        const { file, id } = await hugeFile(name, lineEnd);
        const db = path.join(scratch, 'repository.db');
        return {
          contestants: [onFile(db, 'hash-object', '-w', file)],
          beforeRun: async () => void (await init(db, folder)),
          answer: async (output) => ({ digest: (await text(output)).trim(), sizes: { stored: fs.statSync(db).size } }),
          expected: id,
        };
      },
    },
    {
      ...common,
      name: `sqlite-${name}-out`,
      title: `Stream 1 GiB of ${what} from a SQLite file`,
      async prepare({ folder }) {
        const { file, id } = await hugeFile(name, lineEnd);
        const db = path.join(folder, 'repository.db');
        await init(db, folder);
        await runUntimed(onFile(db, 'hash-object', '-w', file), folder);
        return {
          contestants: [{ ...onFile(db, 'cat-file', 'blob', id), watchStalls: true }],
          answer: (output) => sameBytes(output, `blob ${BLOB_SIZE}\0`),
          expected: id,
        };
      },
    },
  ];
}

export default [
  importing,
  reading,
  shrinking,
  ...blobRows('text', 'text', '\n'),
  ...blobRows('line', 'text with no line break', ' '),
  ...blobRows('binary', 'binary content', '\0'),
];
