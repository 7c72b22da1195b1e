import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { GitDB, IStream, LooseObjectDB } from '../../lib/index.js';
import { blob, filesUnder, storeSample } from '../support/contract/store-sample.js';
import { git, initRepository, objectsOf, writeObject } from '../support/git.js';
import { writePack } from '../support/pack-builder.js';
import { seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';

const LARGE = Buffer.alloc(2 ** 20 + 1, seededText('large', 9973));
const blobs = (count) => Array.from({ length: count }, (_, n) => blob(`blob ${n}`));
const loosePath = (repository, hexsha) => path.join(repository, 'objects', hexsha.slice(0, 2), hexsha.slice(2));
const modeOf = (file) => (fs.statSync(file).mode & 0o7777).toString(8);

/** Runs `work` with one function of `node:fs` wrapped. */
async function intercepting(name, wrapper, work) {
  const original = fs[name];
  fs[name] = (...args) => wrapper(() => original(...args), ...args);
  try {
    return await work();
  } finally {
    fs[name] = original;
  }
}

const failWith = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

async function countSyncs(work) {
  let count = 0;
  await intercepting('fsync', (proceed) => proceed(count++), work);
  return count;
}

describe('writing to a GitDB', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`gives loose objects and packs that git reads and finds sound (${objectFormat})`, async () => {
      const repository = initRepository({ bare: true, objectFormat });
      const { objects } = storeSample(objectFormat);
      await using db = await GitDB.open(repository);
      await db.storeMany(objects.map(({ type, size, data }) => new IStream(type, size, data)));
      assert.deepEqual(objectsOf(repository), objects);
      await db.store(blob(LARGE));
      await db.storeMany([...blobs(100), blob(LARGE), blob(Buffer.concat([LARGE, LARGE]))]);
      const counts = new RegExp(`^count: ${objects.length + 1}\n.*\nin-pack: 101\npacks: 1\n[^]*garbage: 0\n`);
      assert.match(git(repository, ['count-objects', '-v']), counts);
      git(repository, ['fsck', '--strict', '--full']);
    });
  }

  for (const setting of ['false', 'group', 'all', '0640']) {
    it(`gives files the modes that git does when core.sharedRepository is ${setting}`, async () => {
      const umask = process.umask(0o077);
      try {
        const [ours, theirs] = [initRepository({ bare: true }), initRepository({ bare: true })];
        for (const repository of [ours, theirs]) git(repository, ['config', 'core.sharedRepository', setting]);
        await using db = await GitDB.open(ours);
        for (const content of [LARGE, 'small']) {
          const hexsha = writeObject(theirs, 'blob', content);
          await db.store(blob(content));
          const modes = (file) => [modeOf(file), modeOf(path.dirname(file))];
          assert.deepEqual(modes(loosePath(ours, hexsha)), modes(loosePath(theirs, hexsha)));
        }
        await db.storeMany(blobs(100));
        git(theirs, ['pack-objects', '-q', 'objects/pack/pack'], { input: `${writeObject(theirs, 'blob', 'x')}\n` });
        const packModes = (repository) =>
          filesUnder(path.join(repository, 'objects/pack'))
            .filter((name) => !name.endsWith('.rev'))
            .map((name) => modeOf(path.join(repository, 'objects/pack', name)));
        assert.deepEqual(packModes(ours), packModes(theirs));
      } finally {
        process.umask(umask);
      }
    });
  }

  it('restarts the grace period of a loose, packed or borrowed copy instead of writing another', async () => {
    const [repository, alternate] = [initRepository({ bare: true }), initRepository({ bare: true })];
    fs.writeFileSync(path.join(repository, 'objects/info/alternates'), `${alternate}/objects\n`);
    const files = [
      loosePath(repository, writeObject(repository, 'blob', 'loose')),
      loosePath(repository, writeObject(repository, 'blob', LARGE)),
      loosePath(alternate, writeObject(alternate, 'blob', 'borrowed')),
      writePack(path.join(repository, 'objects/pack'), [{ data: 'packed' }]).packPath,
    ];
    for (const file of files) fs.utimesSync(file, 1e9, 1e9);
    const before = filesUnder(repository);
    await using db = await GitDB.open(repository);
    for (const content of ['loose', LARGE, 'borrowed', 'packed']) await db.store(blob(content));
    assert.deepEqual(filesUnder(repository), before);
    for (const file of files) assert.ok(fs.statSync(file).mtimeMs > 1.5e12, `${file} is still old`);
  });

  it('writes a loose copy when the packed one cannot be freshened', async () => {
    const repository = initRepository({ bare: true });
    const [{ hexsha }] = writePack(path.join(repository, 'objects/pack'), [{ data: 'packed' }]).objects;
    await using db = await GitDB.open(repository);
    await intercepting('utimesSync', failWith('EPERM'), () => db.store(blob('packed')));
    assert.ok(fs.existsSync(loosePath(repository, hexsha)));
  });

  it('syncs a pack always, and a loose object and its folders only if asked to', async () => {
    await using plain = await GitDB.open(initRepository({ bare: true }));
    await using careful = await GitDB.open(initRepository({ bare: true }), { fsync: true });
    for (const content of ['small', LARGE]) {
      assert.equal(await countSyncs(() => plain.store(blob(content))), 0);
      assert.equal(await countSyncs(() => careful.store(blob(content))), 3);
    }
    assert.ok((await countSyncs(() => plain.storeMany(blobs(100)))) >= 3);
  });

  it('compresses at the level that the config gives', async () => {
    const repository = initRepository({ bare: true });
    git(repository, ['config', 'core.compression', '0']);
    await using db = await GitDB.open(repository);
    const { hexsha } = await db.store(blob(Buffer.alloc(5000)));
    assert.ok(fs.statSync(loosePath(repository, hexsha)).size > 5000);
  });

  it('names the cause and leaves no file when the disk is full', async () => {
    await using db = await GitDB.open(initRepository({ bare: true }));
    const writes = [() => db.store(blob('small')), () => db.store(blob(LARGE))];
    for (const write of [...writes, () => db.storeMany(blobs(3)), () => db.storeMany([...blobs(100), blob(LARGE)])]) {
      const full = { code: 'ERR_IO_FAILURE', systemCode: 'ENOSPC' };
      await assert.rejects(intercepting('writeSync', failWith('ENOSPC'), write), full);
      assert.deepEqual(filesUnder(db.rootPath), []);
    }
  });

  it('closes the source of a write that fails part of the way, even if that source is silent', async () => {
    await using db = await GitDB.open(initRepository({ bare: true }));
    for (const write of [(object) => db.store(object), (object) => db.storeMany([object])]) {
      const source = new PassThrough();
      source.write(Buffer.concat([LARGE, seededText('more', 2 ** 19)]));
      const storing = intercepting('writeSync', failWith('ENOSPC'), () => write(new IStream('blob', 2 ** 22, source)));
      await assert.rejects(storing, { systemCode: 'ENOSPC' });
      assert.ok(source.destroyed);
    }
  });

  it('stores on a file system without hard links', async () => {
    await using db = new LooseObjectDB(path.join(tempFolder(), 'not/made/yet'));
    const { hexsha } = await intercepting('linkSync', failWith('EPERM'), () => db.store(blob('content')));
    assert.deepEqual(filesUnder(db.rootPath), [path.relative(db.rootPath, db.objectPath(hexsha))]);
    assert.equal((await db.read(hexsha)).data.toString(), 'content');
  });

  it('waits in close for a write that has all its content', async () => {
    const repository = initRepository({ bare: true });
    const db = await GitDB.open(repository, { fsync: true });
    const storing = db.store(blob('content'));
    await db.close();
    assert.deepEqual(
      objectsOf(repository).map(({ hexsha }) => hexsha),
      [(await storing).hexsha],
    );
  });

  it('ends in close a write whose source is silent, and leaves nothing of it', async () => {
    for (const size of [10, 2 ** 21]) {
      const db = await GitDB.open(initRepository({ bare: true }));
      const sources = [false, false, true].map((objectMode) => new PassThrough({ objectMode }));
      const writes = [
        db.store(new IStream('blob', size, sources[0])),
        db.storeMany([...blobs(100), new IStream('blob', size, sources[1])]),
        db.storeMany(sources[2]),
      ];
      const failures = writes.map((write) => assert.rejects(write, { code: 'ERR_ALREADY_CLOSED' }));
      while (!sources.every((source) => source.listenerCount('readable') > 0)) await new Promise(setImmediate);
      await db.close();
      await Promise.all(failures);
      assert.deepEqual(filesUnder(db.rootPath), []);
    }
  });

  it('heeds an abort while it waits for the next object of a batch', async () => {
    await using db = await GitDB.open(initRepository({ bare: true }));
    const objects = new PassThrough({ objectMode: true });
    objects.write(blob('first'));
    const controller = new AbortController();
    const onProgress = () => setImmediate(() => controller.abort());
    await assert.rejects(db.storeMany(objects, { signal: controller.signal, onProgress }), { name: 'AbortError' });
    assert.deepEqual(filesUnder(db.rootPath), []);
  });

  it('refuses a batch that is no list', async () => {
    await using db = await GitDB.open(initRepository({ bare: true }));
    for (const objects of [blob('one'), undefined, [null]])
      await assert.rejects(db.storeMany(objects), { code: 'ERR_INVALID_ARGUMENT' });
  });
});
