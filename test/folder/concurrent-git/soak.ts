import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import v8 from 'node:v8';
import vm from 'node:vm';
import { openRepository } from '../../../lib/index.js';
import { Random } from '../../fuzz/random.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { watchOpenFiles } from '../../support/descriptors.js';
import { gitEnv, objectsOf } from '../../support/git.js';
import { importCommits, linearHistory } from '../../support/history.js';
import { seededText } from '../../support/random.js';
import { streamed } from '../../support/store.js';

// Little memory, so that the caches are full from the start.
const OPTIONS = { memory: 2 ** 18, verify: true };
/** With this, descriptors are closed under the readers' feet. */
const FEW_FILES = { ...OPTIONS, maxOpenFiles: 2 };

/** One is run in each round. Each depth gives the pack another name. */
const UPKEEP = [
  (round) => ['repack', '-adfq', `--depth=${1 + (round % 7)}`],
  () => ['repack', '-dq', '--write-midx'],
  () => ['gc', '-q', '--prune=now'],
  () => ['repack', '-dq', '--geometric=2'],
];

function retainedBytes() {
  v8.setFlagsFromString('--expose-gc');
  const collectGarbage = vm.runInNewContext('gc');
  // Buffers that one collection frees are counted until the next.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function startingRepository() {
  const { folder } = linearHistory(20);
  const large = seededText('large', 100_000);
  importCommits(folder, [
    { ref: 'refs/heads/large', files: { large } },
    { ref: 'refs/heads/large', parents: [0], files: { large: `first${large}` } },
  ]);
  return folder;
}

/** Each checks something that is true all along. */
function readersOf({ objects: db, refs }, objects) {
  const random = new Random('soak');
  const large = objects.filter(({ size }) => size >= 100_000);
  const assertAllIn = (ids) => {
    const seen = new Set(ids);
    assert.equal(seen.size, ids.length, 'each object comes once');
    assert.ok(objects.every(({ hexsha }) => seen.has(hexsha)));
  };
  const assertContent = async (choices, read) => {
    const { hexsha, data } = random.pick(choices);
    assert.ok(data.equals(await read(hexsha)));
  };
  const finding = [
    () => assertContent(objects, async (id) => (await db.read(id)).data),
    () => assertContent(large, (id) => streamed(db, id)),
    async () => assert.equal((await db.info((await refs.read('refs/heads/main')).hexsha)).type, 'commit'),
  ];
  const listing = [
    async () => assert.equal(await db.hasObject('ab'.repeat(20)), false),
    async () => assertAllIn(await collect(db.scan(), ({ hexsha }) => hexsha)),
    async () => assertAllIn(await collect(db.shaIter(), (binsha) => binsha.toString('hex'))),
  ];
  return { finding, listing };
}

/** Reads in every way while git fetches, repacks and prunes for `rounds` rounds. Returns the bytes that the second half retained. */
export async function soak(rounds) {
  const [folder, remote] = [startingRepository(), linearHistory(rounds + 20)];
  const objects = objectsOf(folder);
  const settings = ['-c', 'core.fsync=none', '-c', 'repack.writeBitmaps=false', '-c', 'maintenance.auto=false'];
  const runGit = (args) => promisify(execFile)('git', [...settings, ...args], { cwd: folder, env: gitEnv });
  const newlyOpen = watchOpenFiles();
  const repositories = await Promise.all([OPTIONS, FEW_FILES, FEW_FILES].map((each) => openRepository(folder, each)));
  const [roomy, stale, busy] = repositories.map((repository) => readersOf(repository, objects));
  // A miss or a listing brings a database up to date, and would spare its other readers the stale packs.
  const readers = [...roomy.finding, ...stale.finding, ...busy.finding, ...busy.listing];

  async function runRounds(from, to) {
    let isOver = false;
    const change = async () => {
      for (let round = from; round < to && !isOver; round++) {
        const keep = round % 2 === 0 ? ['--keep'] : [];
        await runGit(['fetch', '-q', ...keep, remote.folder, `+${remote.ids[20 + round]}:refs/heads/main`]);
        await runGit(UPKEEP[round % UPKEEP.length](round));
      }
    };
    const keepReading = async (read) => {
      // The pause lets the news through that git has finished.
      while (!isOver) await read().then(() => nextTurn());
    };
    const tasks = [change(), ...readers.map(keepReading)].map((task) => task.finally(() => (isOver = true)));
    for (const { reason } of await Promise.allSettled(tasks)) if (reason) throw reason;
    for (const { objects: db } of repositories) await db.updateCache(true);
    assert.ok(!newlyOpen().some(({ isDeleted }) => isDeleted), 'no deleted file is held');
    const limit = repositories.length * fs.readdirSync(path.join(folder, 'objects', 'pack')).length;
    assert.ok(newlyOpen().length <= limit, 'no file is open twice in one database');
    return retainedBytes();
  }

  let growth;
  try {
    const halfWay = await runRounds(0, rounds / 2);
    growth = (await runRounds(rounds / 2, rounds)) - halfWay;
  } finally {
    await Promise.all(repositories.map((repository) => repository.close()));
  }
  assert.equal(newlyOpen().length, 0);
  return growth;
}
