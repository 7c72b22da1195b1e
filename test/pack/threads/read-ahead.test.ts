import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { copy } from '../../support/delta.js';
import { git, gitEnv, initRepository } from '../../support/git.js';
import { writePack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';

const COUNT = 8400;
const DAMAGED = COUNT - 2;

// Runs the package as it ships, and fails if that opens the standard streams. An object that arrives without a call
// into zlib on this thread was inflated on the other.
const PROGRAM = `
  import { createHash } from 'node:crypto';
  import fs from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  import zlib from 'node:zlib';
  import { GitDB } from 'gitdb-ts';
  const [folder, task, threads, ending] = process.argv.slice(1);
  let calls = 0;
  const handle = Object.getPrototypeOf(zlib.createInflate()._handle);
  const { writeSync } = handle;
  handle.writeSync = function (...args) { calls++; return writeSync.apply(this, args); };

  // The reader never waits for the worker, and could finish first. Here it waits until the ring has a record.
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (job) {
    postMessage.call(this, job);
    while (Atomics.wait(job.ahead.ring.marks, 0, 0, 1) === 'timed-out');
  };

  for (const name of ['stdout', 'stderr']) Object.defineProperty(process, name, { get: () => process.exit(9) });

  const db = await GitDB.open(folder, { threads: Number(threads) });
  const ids = fs.readFileSync(folder + '/ids', 'utf8').split('\\n');
  if (task === 'readAgain') {
    await db.readMany(ids).next();
    while (db.resources.readAheads.size > 0) await setTimeout(20);
    if (db.resources.bases.sharers !== 0) process.exit(8);
  }
  const objects = task === 'scan' ? db.scan({ borrow: true }) : db.readMany(ids);
  const seen = { ids: [], wrong: 0, faults: [], wasHelped: false };
  try {
    for (let before = 0, next; !(next = await objects.next()).done; before = calls) {
      const { hexsha, type, data, error } = next.value;
      if (error) seen.faults.push(error.code);
      else seen.ids.push(hexsha);
      if (data && createHash('sha1').update(type + ' ' + data.length + '\\0').update(data).digest('hex') !== hexsha) seen.wrong++;
      if (data?.buffer instanceof SharedArrayBuffer) seen.wrong++;
      seen.wasHelped ||= calls === before && !error;
      if (seen.wasHelped && ending !== 'finish') break;
    }
  } catch (error) {
    seen.faults.push(error.code);
  }
  if (ending !== 'abandon') await db.close();
  const open = fs.existsSync('/proc/self/fd') ? fs.readdirSync('/proc/self/fd') : [];
  seen.openPacks = open.filter((fd) => fs.existsSync('/proc/self/fd/' + fd) && /\\.pack$/.test(fs.readlinkSync('/proc/self/fd/' + fd))).length;
  seen.keptAliveBy = process.getActiveResourcesInfo().filter((name) => /Message|Worker|Timeout/.test(name));
  fs.writeFileSync(1, JSON.stringify(seen));
`;

describe('reading ahead on a worker', () => {
  let folder, soundIds;

  async function run(task, threads, ending = 'finish') {
    const args = ['--input-type=module', '-e', PROGRAM, folder, task, String(threads), ending];
    const options = { cwd: import.meta.dirname, env: gitEnv, timeout: 50_000 };
    return JSON.parse((await promisify(execFile)(process.execPath, args, options)).stdout);
  }

  before(() => {
    folder = initRepository({ bare: true });
    const filler = seededText(0, 1100);
    const entries = Array.from({ length: COUNT }, (_, n) => {
      const own = Buffer.concat([Buffer.from(`${n} `), filler]);
      if (n === DAMAGED) return { data: own, size: own.length + 1 };
      if (n % 5 === 0) return { data: own };
      return { [n % 2 ? 'ofs' : 'ref']: n - (n % 5) + Math.floor((n % 5) / 3), delta: [copy(0, 100), own] };
    });
    const { objects } = writePack(path.join(folder, 'objects/pack'), entries);
    const ids = objects.map(({ hexsha }) => hexsha);
    fs.writeFileSync(path.join(folder, 'ids'), ids.join('\n'));
    soundIds = ids.filter((_, n) => n !== DAMAGED);
    assert.equal(git(folder, ['cat-file', '-t', ids[4]]), 'blob');
  });

  for (const task of ['scan', 'readMany']) {
    it(`gives ${task} the same objects, order and faults as one thread does`, async () => {
      const [alone, helped] = await Promise.all([run(task, 1), run(task, 2)]);
      const { ids, ...rest } = alone;
      assert.deepEqual(task === 'scan' ? ids.toSorted() : ids, task === 'scan' ? soundIds.toSorted() : soundIds);
      assert.deepEqual(rest, {
        wrong: 0,
        faults: ['ERR_CORRUPT_OBJECT'],
        wasHelped: false,
        openPacks: 0,
        keptAliveBy: [],
      });
      assert.deepEqual(helped, { ...alone, wasHelped: true });
    });
  }

  it('helps a later batch once the worker has given up on an abandoned one', async () => {
    assert.equal((await run('readAgain', 2, 'close')).wasHelped, true);
  });

  it('closes its files with the database, and lets the process end if nobody finishes the work', async () => {
    const [closed, abandoned] = await Promise.all([run('readMany', 2, 'close'), run('scan', 2, 'abandon')]);
    assert.deepEqual([closed.wasHelped, closed.openPacks], [true, 0]);
    assert.deepEqual([abandoned.wasHelped, abandoned.keptAliveBy], [true, []]);
  });
});
