import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import vm from 'node:vm';
import * as api from '../../lib/index.js';
import { PackEntity } from '../../lib/pack/index.js';
import { systemCodeOf } from '../../streams/errors.js';
import { then } from '../../streams/async/eventually.js';
import { linearHistory } from '../support/history.js';
import { tempFolder } from '../support/temp.js';

describe('the public functions', () => {
  let repo, id;
  before(async () => {
    repo = await api.openRepository(linearHistory(2).folder);
    id = await repo.resolve('HEAD');
  });
  after(() => repo.close());

  const wantEither = {
    peel: (db) => api.peel(db, id),
    readCommit: (db) => api.readCommit(db, id),
    readTag: (db) => api.readTag(db, id),
    readTree: (db) => api.readTree(db, id),
  };
  const wantDatabase = {
    writePack: (db) => api.writePack(db, [id], new PassThrough()),
    indexPack: (store) => api.indexPack(Buffer.alloc(0), { store }),
    CompoundDB: async (db) => new api.CompoundDB([db]),
    streamCopy: (db) => new api.MemoryDB().streamCopy([], db),
    'PackEntity.create': (db) => PackEntity.create(db, [id], tempFolder()),
  };
  const wantRepository = {
    blame: (from) => api.blame(from, id, 'a'),
    collectStats: (from) => api.collectStats(from),
    commitChanges: (to) => api.commitChanges(to, { ref: 'HEAD', changes: {} }),
    copy: (from) => api.copy(from, repo),
    'copy, as its target': (to) => api.copy(repo, to),
    extract: (from) => api.extract(from, 'HEAD', tempFolder()),
    gc: (from) => api.gc(from),
    verify: (from) => api.verify(from),
    'verify, as repairFrom': (repairFrom) => api.verify(repo, { repairFrom }),
    isAncestor: (from) => api.isAncestor(from, id, id),
    listObjects: (from) => api.listObjects(from, { include: [id] }),
    mergeBase: (from) => api.mergeBase(from, id, id),
    mergeBases: (from) => api.mergeBases(from, id, id),
    diffBlobs: (from) => api.diffBlobs(from, null, id),
    patch: (from) => api.patch(from, null, id).next(),
    diffTrees: (from) => api.diffTrees(from, null, id).next(),
    lastModified: (from) => api.lastModified(from, id).next(),
    walkTree: (from) => api.walkTree(from, id).next(),
    walkCommits: (from) => api.walkCommits(from, { include: [id] }).next(),
  };
  const refused = (promise, message) => assert.rejects(promise, { code: 'ERR_INVALID_ARGUMENT', message });

  for (const [calls, wrong, advice] of [
    [wantEither, () => id, /pass repo\.objects/],
    [wantDatabase, () => repo, /not a repository: pass repo\.objects/],
    [wantRepository, () => repo.objects, /not a database: pass what openRepository gives/],
  ]) {
    for (const [name, call] of Object.entries(calls)) {
      it(`${name} says what to pass`, async () => {
        await refused(call(wrong()), advice);
        await refused(call(Promise.resolve(repo)), /await it/);
        for (const value of ['.', null, {}]) await refused(call(value), /: pass /);
      });
    }
  }

  it('take no promise, and no single item, for an empty list', async () => {
    const entry = { mode: 0o40000, name: 'a', hexsha: id };
    for (const wrong of [entry, Promise.resolve([entry])]) {
      assert.throws(() => api.serializeTree(wrong), { code: 'ERR_INVALID_ARGUMENT' });
      await refused(repo.refs.transaction(wrong), /iterable/);
    }
  });

  it('take no path, and no list of paths, for their options', async () => {
    for (const wrong of ['a', ['a'], null, Promise.resolve({})]) {
      for (const diff of [api.diffTrees, api.patch]) await refused(diff(repo, null, id, wrong).next(), /options/);
      for (const walk of [api.walkTree, api.lastModified]) await refused(walk(repo, id, wrong).next(), /options/);
      await refused(api.blame(repo, id, 'a', wrong), /options/);
      await refused(api.diffBlobs(repo, null, null, wrong), /options/);
    }
  });

  it('say that a revision is left out, or not awaited', async () => {
    await assert.rejects(api.lastModified(repo).next(), { code: 'ERR_BAD_NAME', message: /such as 'HEAD'/ });
    await assert.rejects(api.walkTree(repo, Promise.resolve(id)).next(), /await it/);
  });

  it('take no milliseconds for seconds', async () => {
    const time = 1_700_000_000_000;
    await refused(api.walkCommits(repo, { include: [id], since: time }).next(), /milliseconds/);
    const author = { name: 'A', email: 'a@example.com', time };
    await refused(api.commitChanges(repo, { ref: 'refs/heads/new', author, message: '', changes: {} }), /milliseconds/);
  });

  it('say that a parser takes bytes, and that a GitDB is opened', () => {
    for (const parse of [api.parseCommit, api.parseTag, api.parseTree])
      assert.throws(() => parse('text'), /must be bytes/);
    assert.throws(() => new api.GitDB('.'), /GitDB\.open/);
  });

  it('are all listed here, if they take a database or a repository', () => {
    const listed = { ...wantEither, ...wantDatabase, ...wantRepository };
    const takeNeither = /^([A-Z]|parse|serialize|isRefName$|(open|init)Repository$)/;
    assert.deepEqual(
      Object.keys(api).filter((name) => !takeNeither.test(name) && !(name in listed)),
      [],
    );
  });

  it('take bytes, dates, errors and promises from another realm', async () => {
    const foreign = vm.runInNewContext(`({
      bytes: (list) => Uint8Array.from(list),
      date: new Date(5000),
      error: Object.assign(new Error(), { code: 'ENOENT' }),
      promise: Promise.resolve(1),
    })`);
    const db = new api.MemoryDB();
    const { binsha } = await db.store(new api.IStream('blob', 2, foreign.bytes([104, 105])));
    assert.equal(String((await db.read(foreign.bytes(binsha))).data), 'hi');
    const author = { name: 'A', email: 'a@example.com', time: foreign.date, utcOffset: 0 };
    const commit = api.serializeCommit({ tree: id, author, committer: author, message: foreign.bytes([120]) });
    assert.equal(api.parseCommit(foreign.bytes(commit)).author.time, 5);
    assert.equal(systemCodeOf(foreign.error), 'ENOENT');
    assert.equal(await then(foreign.promise, (value) => value + 1), 2);
  });
});
