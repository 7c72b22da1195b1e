// A user who may only read, beside the owner. Each is a process with a uid of its own, so this needs root.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { publicInstall, startUser } from './other-user.js';

const [OWNER, READER] = [61001, 61002];
const canMount = () => spawnSync('unshare', ['--mount', 'mount', '--bind', '-o', 'ro', '.', '.']).status === 0;

// These run in the users' processes.
const open = async (s) => void (s.repo = await s.openSqlite(s.file, { busyTimeout: 0 }));
const close = (s) => s.repo.close();
const publish = async (s, text) => {
  const { hexsha } = await s.repo.objects.store(s.blob(text));
  await s.repo.refs.update('refs/tags/latest', hexsha);
};
const latest = async (s) => (await s.repo.objects.read(await s.repo.resolve('latest'))).data.toString();
const script = (s, text) => {
  const db = new (s.loadDriver().DatabaseSync)(s.file);
  db.exec(text);
  db.close();
};
/** Gives every second object a ref. The others are there for gc to prune, which moves the rest. */
const fill = async (s, count) => {
  const textOf = (n) => Array.from({ length: 900 }, (_, line) => `line ${line} of ${n}\n`).join('');
  const stored = await s.repo.objects.storeMany(Array.from({ length: count }, (_, n) => s.blob(textOf(n))));
  const kept = stored.filter((_, n) => n % 2).map(({ hexsha }) => hexsha);
  for (const hexsha of kept) await s.repo.refs.update(`refs/tags/${hexsha}`, hexsha);
  return kept;
};
const prune = async (s) => (await s.gc(s.repo, { prune: true, gracePeriod: 0 })).pruned;

describe('a SQLite file of another user', () => {
  let install;
  const started = [];
  before(function () {
    if (process.getuid?.() !== 0) this.skip();
    install = publicInstall();
  });
  afterEach(() => Promise.all(started.splice(0).map((user) => user.kill())));
  after(() => install && fs.rmSync(install, { recursive: true }));

  function user(options) {
    started.push(startUser(install, options));
    return started.at(-1);
  }

  async function setUp({ mode = 0o755, mount = undefined, effectiveOnly = false }) {
    const folder = fs.mkdtempSync(path.join(install, 'case-'));
    fs.chownSync(folder, OWNER, OWNER);
    fs.chmodSync(folder, mode);
    const file = path.join(folder, 'r.db');
    const owner = user({ uid: OWNER, file });
    await owner.run(async (s) => void (s.repo = await s.openSqlite(s.file, { create: true })));
    await owner.run(publish, 'one');
    await owner.run(close);
    fs.chmodSync(file, 0o644);
    // Only the mount stops this reader.
    const reader = user({ uid: mount ? OWNER : READER, file, effectiveOnly, readOnlyMount: { folder, file }[mount] });
    const visit = async (f, ...values) => {
      await owner.run(open);
      const result = await owner.run(f, ...values);
      await owner.run(close);
      return result;
    };
    const owners = () => [...new Set(fs.readdirSync(folder).map((name) => fs.statSync(path.join(folder, name)).uid))];
    return { folder, file, owner, reader, visit, owners };
  }

  const places = {
    "in the owner's folder": {},
    'in a folder that both can write to': { mode: 0o1777 },
    'on a read-only bind mount': { mount: 'folder' },
  };
  for (const [place, options] of Object.entries(places)) {
    describe(place, () => {
      before(function () {
        if (options.mount && !canMount()) this.skip();
      });

      for (const journal of ['WAL', 'DELETE']) {
        it(`is read in journal mode ${journal}, with the owner's later writes`, async () => {
          const { folder, file, owner, reader, visit, owners } = await setUp(options);
          await owner.run(script, `PRAGMA journal_mode = ${journal}`);
          await reader.run(open);
          assert.equal(await reader.run(latest), 'one');
          await assert.rejects(reader.run(publish, 'no'), { code: 'ERR_IO_FAILURE', message: /may not write to/ });
          assert.deepEqual(fs.readdirSync(folder), ['r.db']);

          // Times must not be what shows the change.
          fs.utimesSync(file, 1, 1);
          assert.equal(await reader.run(latest), 'one');
          for (const text of ['two', 'three']) {
            await visit(publish, text);
            fs.utimesSync(file, 1, 1);
            assert.equal(await reader.run(latest), text);
          }
          await owner.run(open);
          await owner.run(publish, 'four');
          assert.equal(await reader.run(latest), 'four');
          await owner.run(close);
          await reader.run(close);
          assert.deepEqual(owners(), [OWNER]);

          // The reader was the last to close, and the file is whole without its log.
          for (const name of ['-wal', '-shm']) fs.rmSync(file + name);
          assert.equal(await visit(latest), 'four');
        });

        it(`is scanned and verified in journal mode ${journal} while the owner prunes it`, async () => {
          const { owner, reader, visit } = await setUp(options);
          const kept = await visit(fill, 200);
          await owner.run(script, `PRAGMA journal_mode = ${journal}`);
          await reader.run(open);
          await reader.run(async (s) => {
            s.scan = s.repo.objects.scan();
            s.seen = [(await s.scan.next()).value];
          });
          // The owner acts while the reader stands still in the middle of the check.
          await reader.run((s) => {
            let hasPaused = false;
            const onProgress = ({ phase }) => {
              if (phase !== 'Checking chunks' || hasPaused) return;
              hasPaused = true;
              process.send({});
              while (!s.fs.existsSync(`${s.file}.go`));
            };
            s.verifying = s.verify(s.repo, { onProgress });
            // The message above stands in for the answer.
            return new Promise(() => {});
          });
          assert.equal(await visit(prune), 100);
          await owner.run((s) => s.fs.writeFileSync(`${s.file}.go`, ''));
          assert.deepEqual(await reader.run(async (s) => (await s.verifying).faults), []);
          const seen = await reader.run(async (s) => {
            for await (const object of s.scan) s.seen.push(object);
            const { hash } = process.getBuiltinModule('node:crypto');
            return s.seen.map(({ hexsha, data }) => [hexsha, hash('sha1', `blob ${data.length}\0${data}`)]);
          });
          for (const [hexsha, actual] of seen) assert.equal(actual, hexsha);
          const ids = new Set(seen.map(([hexsha]) => hexsha));
          assert.equal(ids.size, seen.length);
          assert.ok(kept.every((hexsha) => ids.has(hexsha)));
        });
      }

      it('is read with the commits that a killed owner left in the log', async () => {
        const { owner, reader } = await setUp(options);
        await owner.run(open);
        await owner.run(publish, 'two');
        await owner.kill();
        await reader.run(open);
        assert.equal(await reader.run(latest), 'two');
      });

      it('is opened, read and closed again and again while the owner does the same to write', async () => {
        const { owner, reader, owners } = await setUp(options);
        const writing = owner.run(async (s) => {
          for (let n = 1; n <= 40; n++) {
            const repo = await s.openSqlite(s.file);
            const { hexsha } = await repo.objects.store(s.blob(`${n}\n`.repeat(5000)));
            await repo.refs.update('refs/tags/latest', hexsha);
            if (n % 10 === 0) await s.gc(repo);
            await repo.close();
          }
        });
        const reading = reader.run(async (s) => {
          for (let last = 0; last < 40;) {
            const repo = await s.openSqlite(s.file, { verify: true });
            const n = parseInt((await repo.objects.read(await repo.resolve('latest'))).data) || 0;
            if (n < last) throw new Error(`${n} came after ${last}`);
            last = n;
            await repo.close();
          }
        });
        await Promise.all([writing, reading]);
        assert.deepEqual(owners(), [OWNER]);
      });
    });
  }

  it('is read by a process that has changed only its effective user', async () => {
    const { folder, reader } = await setUp({ mode: 0o777, effectiveOnly: true });
    await reader.run(open);
    assert.equal(await reader.run(latest), 'one');
    assert.deepEqual(fs.readdirSync(folder), ['r.db']);
  });

  it('is read afresh through a mount of the file alone, once the owner has closed it', async function () {
    if (!canMount()) this.skip();
    const { file, reader, visit } = await setUp({ mount: 'file' });
    await reader.run(open);
    assert.equal(await reader.run(latest), 'one');
    await visit(publish, 'two');
    // Such a mount does not show the log.
    for (const name of ['-wal', '-shm']) fs.rmSync(file + name);
    assert.equal(await reader.run(latest), 'two');
  });

  it('is refused by name if it, or its log, may not be read', async () => {
    const { file, owner, reader } = await setUp({});
    await owner.run(open);
    for (const name of [`${file}-shm`, file]) {
      fs.chmodSync(name, 0o600);
      await assert.rejects(reader.run(open), { message: `cannot read ${name}: EACCES: permission denied` });
    }
  });

  it('is read from several threads, and opened twice in one, without a file of theirs', async () => {
    const { reader, visit, owners } = await setUp({ mode: 0o777 });
    await reader.run(open);
    const inThread = async (s) => {
      const { Worker } = process.getBuiltinModule('node:worker_threads');
      const code = `import { parentPort, workerData } from 'node:worker_threads';
        const repo = await (await import(workerData.url)).openSqlite(workerData.file);
        const { data } = await repo.objects.read(await repo.resolve('latest'));
        await repo.close();
        parentPort.postMessage(data.toString());`;
      const url = `file://${process.cwd()}/dist/lib/sqlite/index.js`;
      const worker = new Worker(code, { eval: true, workerData: { url, file: s.file } });
      await (await s.openSqlite(s.file)).close();
      return new Promise((resolve, reject) => worker.on('message', resolve).on('error', reject));
    };
    assert.equal(await reader.run(inThread), 'one');
    await visit(publish, 'two');
    assert.equal(await reader.run(inThread), 'two');
    assert.equal(await reader.run(latest), 'two');
    assert.deepEqual(owners(), [OWNER]);
  });

  it('gives the right bytes of a stream whose chunks the owner moves', async () => {
    const { reader, visit } = await setUp({});
    await visit(fill, 20);
    const text = Array.from({ length: 200_000 }, (_, n) => `${n}\n`).join('');
    await visit(publish, text);
    await reader.run(open);
    await reader.run(async (s) => {
      s.stream = (await s.repo.objects.stream(await s.repo.resolve('latest'), { start: 10 })).stream[
        Symbol.asyncIterator
      ]();
      s.text = String((await s.stream.next()).value);
    });
    assert.equal(await visit(prune), 10);
    const rest = async (s) => {
      for await (const piece of s.stream) s.text += piece;
      return s.text;
    };
    assert.ok((await reader.run(rest)) === text.slice(10));
  });

  it('is refused, not read as it once was, if its log has lost its index', async () => {
    const { file, owner, reader } = await setUp({ mode: 0o777 });
    await owner.run(open);
    await owner.run(publish, 'two');
    await owner.kill();
    fs.rmSync(`${file}-shm`);
    await assert.rejects(reader.run(open), { code: 'ERR_IO_FAILURE', message: /log has no .*r\.db-shm/ });
  });

  it("is written again after another user's program has left its own log, but not while that is in use", async () => {
    const { owner, reader, visit, owners } = await setUp({ mode: 0o777 });
    await reader.run((s) => (s.db = new (s.loadDriver().DatabaseSync)(s.file)).exec('SELECT * FROM refs'));
    await owner.run(open);
    await assert.rejects(owner.run(publish, 'two'), { message: /may not write to .*r\.db-wal or .*r\.db-shm/ });
    await owner.run(close);
    await reader.run((s) => s.db.close());
    assert.deepEqual(owners(), [OWNER, READER]);
    await visit(publish, 'two');
    assert.deepEqual(owners(), [OWNER]);
    assert.equal(await visit(latest), 'two');
  });
});
