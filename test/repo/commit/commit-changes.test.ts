import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import {
  commitChanges,
  gc,
  initRepository,
  openRepository,
  readCommit,
  RefConflict,
  verify,
} from '../../../lib/index.js';
import { watchSteps } from '../../crash/steps.js';
import { commitFiles, git, gitBytes, initRepository as gitInit } from '../../support/git.js';
import { assertGitAccepts, filesOf, writeCommit, writeLoose } from '../../support/maintenance.js';
import { seededBytes } from '../../support/random.js';
import { TINY } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { putCommit, putObject, putTree } from '../../support/trees.js';

const author = { name: 'Author', email: 'author@example.com', time: 1700000000, utcOffset: 60 };
const ref = 'refs/heads/main';
const commit = (repo, changes, options = {}) =>
  commitChanges(repo, { ref, author, message: 'change', changes, ...options });
const textAt = async (repo, revision) => (await repo.objects.read(await repo.resolve(revision))).data.toString();
const listing = (folder, revision = 'main') =>
  git(folder, ['ls-tree', '-rt', '--format=%(objectmode) %(path)', revision]).split('\n');

describe('commitChanges', () => {
  const opened = [];
  const keep = (repo) => opened[opened.push(repo) - 1];
  afterEach(() => Promise.all(opened.splice(0).map((repo) => repo.close())));

  async function start(changes?, options?) {
    const folder = tempFolder();
    const repo = keep(await initRepository(folder, options));
    return { folder, repo, first: changes && (await commit(repo, changes)).hexsha };
  }

  for (const objectFormat of ['sha1', 'sha256']) {
    it(`makes the ${objectFormat} commits that git makes of random changes`, async () => {
      const { folder, repo } = await start(undefined, { objectFormat });
      const dice = seededBytes(objectFormat, 10_000).values();
      const pick = (items) => items[dice.next().value % items.length];
      const names = ['a', 'a.b', 'a0', 'é'];
      const files = new Map();
      let script = '';
      let last;
      for (let round = 0; round < 25; round++) {
        const changes = new Map();
        const overlap = (one, other) => `${one}/`.startsWith(`${other}/`) || `${other}/`.startsWith(`${one}/`);
        const person = 'Author <author@example.com> 1700000000 +0100';
        script += `commit refs/heads/theirs\ncommitter ${person}\ndata 7\nchange\n`;
        for (let count = 0; count < 4; count++) {
          const name = Array.from({ length: pick([1, 2, 3, 3]) }, () => pick(names)).join('/');
          if ([...changes.keys()].some((other) => overlap(name, other))) continue;
          const isDeleted = pick([true, false, false]);
          const oldMode = files.get(name);
          for (const old of files.keys()) {
            if (!(isDeleted ? `${old}/`.startsWith(`${name}/`) : overlap(name, old))) continue;
            files.delete(old);
            if (!isDeleted) changes.set(old, null);
          }
          const [mode, content] = [pick([undefined, undefined, 0o100644, 0o100755, 0o120000]), `text${count}`];
          changes.set(name, isDeleted ? null : { content, mode });
          if (!isDeleted) files.set(name, mode ?? oldMode ?? 0o100644);
          script += isDeleted ? `D ${name}\n` : `M ${files.get(name).toString(8)} inline ${name}\ndata 5\n${content}\n`;
        }
        last = await commit(repo, changes);
      }
      assertGitAccepts(folder);
      git(folder, ['fast-import', '--quiet'], { input: script });
      assert.equal(git(folder, ['rev-parse', 'theirs', 'main']), `${last.hexsha}\n${last.hexsha}`);
    });
  }

  for (const [store, location] of Object.entries({
    'a folder': tempFolder,
    SQLite: () => path.join(tempFolder(), 'a.db'),
    'a bucket': () => `bucket:${tempFolder()}`,
  })) {
    it(`stores every kind of content in ${store}, and keeps the commit that loses a race`, async () => {
      const repo = keep(await initRepository(location(), TINY));
      const large = seededBytes('large', 1_100_000);
      const pieces = () => Readable.from([large.subarray(0, 9), large.subarray(9)]);
      const sized = { content: pieces(), size: large.length };
      const first = await commit(repo, { text: 'é', bytes: Uint8Array.of(65), unsized: pieces(), sized, empty: '' });
      assert.deepEqual([await textAt(repo, 'main:text'), await textAt(repo, 'main:bytes')], ['é', 'A']);
      assert.deepEqual((await repo.objects.read(await repo.resolve('main:unsized'))).data, large);
      assert.equal(await repo.resolve('main:sized'), await repo.resolve('main:unsized'));

      let winner;
      async function* slow() {
        winner = await commit(repo, { winner: '' });
        yield Buffer.from('slow');
      }
      const loser = slow();
      const error = await commit(repo, { loser }).catch((thrown) => thrown);
      assert.ok(error instanceof RefConflict);
      assert.deepEqual([error.expected, error.actual], [first.hexsha, winner.hexsha]);
      await assert.rejects(commit(repo, { loser }), /read already/);
      const second = await commit(repo, { loser: { hexsha: `${error.commit}:loser` } });
      assert.deepEqual([second.parents, await textAt(repo, 'main:loser')], [[winner.hexsha], 'slow']);
      assert.deepEqual((await verify(repo)).faults, []);
    });
  }

  it('moves files and folders by id, changes modes, and writes only the trees on those paths', async () => {
    const { folder, repo, first } = await start({ 'a/b/c': 'c', 'x/run': 'run', 'same/deep/file': '', gone: '' });
    const before = await repo.objects.size();
    await commit(repo, {
      a: null,
      'moved/here': { hexsha: 'main:a' },
      'x/run': { mode: 0o100755 },
      module: { hexsha: '1'.repeat(40), mode: 0o160000 },
      'gone/absent': null,
      'absent/too': null,
    });
    assert.equal((await repo.objects.size()) - before, 4);
    const changed = git(folder, ['diff', '--summary', first, 'main']).split('\n');
    assert.deepEqual(changed, [
      ' create mode 160000 module',
      ' rename {a => moved/here}/b/c (100%)',
      ' mode change 100644 => 100755 x/run',
    ]);
    await assert.rejects(commit(repo, { module: 'text' }), /it is a submodule/);
    const { tree } = await commit(repo, { moved: null, x: null, same: null, gone: null, module: null });
    assert.equal(tree, '4b825dc642cb6eb9a060e54bf8d69288fbee4904');
  });

  it('takes any name: those of Object.prototype, and bytes that are not UTF-8', async () => {
    const { folder, repo } = await start(JSON.parse('{"__proto__": "a", "constructor/toString": "b"}'));
    assert.deepEqual(listing(folder), ['100644 __proto__', '040000 constructor', '100644 constructor/toString']);
    await commit(repo, new Map().set('__proto__', null).set(Buffer.of(0xff), ''));
    await commit(repo, { constructor: null });
    assert.deepEqual(gitBytes(folder, ['ls-tree', '-z', '--name-only', 'main']), Buffer.of(0xff, 0));
    await assert.rejects(commit(repo, { __proto__: Buffer.from('a') }), /only a Map is safe/);
  });

  it('refuses bad paths, conflicts and arguments before it reads a stream or writes a file', async () => {
    const { folder, repo, first } = await start({ file: '', 'folder/file': '' });
    const unsafeTree = putTree(folder, [['40000', 'a', putTree(folder, [['100644', '.git', '1'.repeat(40)]])]]);
    git(folder, ['tag', '-a', '-m', 'tag', 'v1', 'main']);
    const files = filesOf(folder);
    const link = { content: 'target', mode: 0o120000 };
    const names = ['', '/a', 'a/', 'a//b', './a', 'a/../b', 'a\0', '\ud800', 'a/'.repeat(2048) + 'a'];
    names.push('.git/config', 'a/.GIT', 'git~1/a', '.git .', '.g\u200cit', 'a\\.git');
    const refusals = {
      ERR_BAD_NAME: [
        ...names.flatMap((name) => [[{ [name]: 'text' }], [{ [name]: null }]]),
        ...[{ '.gitmodules': link }, { '.gitmodules/a': '' }, { a: { hexsha: unsafeTree } }],
        ...[{ 'file/a': '' }, { folder: '' }, { a: '', 'a/b': '' }, { file: { hexsha: 'main:folder' } }],
        ...[{ absent: { mode: 0o100755 } }, { folder: { mode: 0o100755 } }],
        [{}, { ref: 'main' }],
      ],
      ERR_INVALID_ARGUMENT: [
        ...[undefined, 5, {}, Promise.resolve(''), { text: '' }, { content: undefined, mode: 0o100644 }].map((a) => ({
          a,
        })),
        ...[{ mode: 0o644 }, { mode: '100644' }, { mode: 0o40000 }, { size: -1 }, { hexsha: first }].map((detail) => ({
          a: { content: '', ...detail },
        })),
        ...[{ message: undefined }, { message: 'a\0' }, { author: undefined }, { parents: 'main' }].map((bad) => [
          {},
          bad,
        ]),
      ],
      ERR_BAD_OBJECT: [{ a: { hexsha: '1'.repeat(40) } }, [{}, { parents: ['1'.repeat(40)] }]],
      ERR_WRONG_OBJECT_TYPE: [
        [{}, { ref: 'refs/tags/v1' }],
        { a: { hexsha: first } },
        { a: { hexsha: 'main:file', mode: 0o40000 } },
      ],
    };
    for (const [code, cases] of Object.entries(refusals)) {
      for (const [changes, options] of cases.map((item) => [item].flat())) {
        const stream = new Readable({ read: () => assert.fail('the stream was read') });
        await assert.rejects(commit(repo, { stream, ...changes }, options), { code }, JSON.stringify(changes));
        assert.ok(stream.destroyed);
      }
    }
    assert.deepEqual(filesOf(folder), files);
  });

  it("lets a parent's unsafe name be deleted, and not be carried over", async () => {
    const { folder, repo } = await start();
    const blob = putObject(folder, 'blob', '');
    await repo.refs.update(ref, putCommit(folder, putTree(folder, [['100644', '.git', blob]])));
    await assert.rejects(commit(repo, { a: '' }), /'\.git'.*delete it/);
    await commit(repo, { a: '', '.git': null });
    assert.deepEqual(listing(folder), ['100644 a']);
  });

  it('stores nothing if a stream fails, is short or is aborted', async () => {
    const { folder, repo } = await start({ a: '' });
    const files = filesOf(folder);
    const missing = fs.createReadStream(path.join(folder, 'missing'));
    const failed = new Promise((resolve) => missing.on('close', resolve));
    async function* afterItFails() {
      await failed;
      yield Buffer.from('b');
    }
    await assert.rejects(commit(repo, { b: afterItFails(), missing }), { code: 'ENOENT' });
    await assert.rejects(commit(repo, { b: 'b', c: { content: [Buffer.from('c')], size: 2 } }), /gives 1 bytes/);
    const controller = new AbortController();
    const stalled = new PassThrough({ read: () => controller.abort() });
    await assert.rejects(commit(repo, { b: 'b', stalled }, { signal: controller.signal }), { name: 'AbortError' });
    assert.deepEqual(filesOf(folder), files);
  });

  it('refuses a stream that flows elsewhere, whose start it would miss', async () => {
    const { repo, first } = await start({ a: '' });
    const stalled = new PassThrough({ highWaterMark: 0 });
    for (const divert of [(from) => from.on('data', () => {}), (from) => from.resume(), (from) => from.pipe(stalled)]) {
      const stream = new PassThrough();
      divert(stream);
      stream.write('start');
      await assert.rejects(commit(repo, { stream }), { code: 'ERR_INVALID_ARGUMENT', message: /another reader/ });
    }
    assert.equal(await repo.resolve('main'), first);
  });

  it('keeps the mode of a link, an executable or a submodule that is moved by its path', async () => {
    const link = { content: 'run', mode: 0o120000 };
    const module = { hexsha: '1'.repeat(40), mode: 0o160000 };
    const { folder, repo } = await start({ link, module, run: { content: '', mode: 0o100755 }, c: '' });
    const moves = { a: { hexsha: 'main:link' }, b: { hexsha: 'main:module' }, c: { hexsha: 'main:run' } };
    await commit(repo, { ...moves, d: { hexsha: 'main:run', mode: 0o100644 }, link: null, module: null, run: null });
    assert.deepEqual(listing(folder), ['120000 a', '160000 b', '100755 c', '100644 d']);
  });

  it('branches, merges and amends, and discards history only if told what to expect', async () => {
    const { folder, repo, first } = await start({ a: 'a' });
    git(folder, ['config', 'core.logAllRefUpdates', 'true']);
    const logging = keep(await openRepository(folder));
    const topic = await commit(repo, { b: 'b' }, { ref: 'refs/heads/topic', parents: ['main'] });
    const merge = await commit(
      logging,
      { b: 'b' },
      { ref: 'HEAD', parents: ['main', 'topic'], message: 'Merge\n\nWhy' },
    );
    assert.deepEqual((await readCommit(repo.objects, merge.hexsha)).parents, [first, topic.hexsha]);
    assert.equal(
      git(folder, ['log', '-g', '--format=%gn: %gs', 'main', 'HEAD']),
      'Author: commit (merge): Merge\n'.repeat(2).trim(),
    );
    for (const options of [{ parents: [first] }, { parents: [] }, { expected: first }, { expected: null }]) {
      await assert.rejects(commit(repo, {}, options), { code: 'ERR_REF_CONFLICT', actual: merge.hexsha });
    }
    await commit(repo, { c: 'c' }, { parents: [first], expected: merge.hexsha });
    assert.deepEqual([listing(folder), await repo.resolve('main^')], [['100644 a', '100644 c'], first]);
  });

  it('refuses a branch that a work tree has checked out, by any name', async () => {
    const folder = gitInit();
    const repo = keep(await openRepository(folder));
    const refused = (ref, changes = {}) => assert.rejects(commit(repo, changes, { ref }), /is checked out/);
    await refused(ref);
    commitFiles(folder, { a: 'a' });
    git(folder, ['symbolic-ref', 'refs/heads/alias', ref]);
    git(folder, ['worktree', 'add', '-q', '-b', 'linked', path.join(tempFolder(), 'linked')]);
    for (const name of [ref, 'HEAD', 'refs/heads/alias', 'refs/heads/linked']) await refused(name);
    git(folder, ['checkout', '-q', '--detach']);
    await refused('HEAD');
    const { hexsha } = await commit(repo, { b: 'b' }, { ref: 'refs/heads/alias' });
    function* checkOutMeanwhile() {
      yield gitBytes(folder, ['checkout', '-q', 'main']);
    }
    await refused(ref, { c: checkOutMeanwhile() });
    assert.equal(git(folder, ['rev-parse', 'main']), hexsha);
  });

  it('does not move the ref if a prune took part of its history meanwhile', async () => {
    const { folder, repo, first } = await start({ a: 'a' });
    async function* pruneMeanwhile() {
      assert.ok((await gc(keep(await openRepository(folder)), { prune: true })).pruned > 0);
      yield Buffer.from('b');
    }
    const [oldCommit, oldTree, oldBlob] = writeCommit(folder, 'old', [30, 30, 30]);
    for (const [changes, options] of [
      [{ c: { hexsha: oldBlob } }],
      [{ c: { hexsha: oldTree } }],
      [{}, { parents: [first, oldCommit] }],
    ]) {
      writeCommit(folder, 'old', [30, 30, 30]);
      await assert.rejects(commit(repo, { b: pruneMeanwhile(), ...changes }, options), { code: 'ERR_BAD_OBJECT' });
      // The refused commit would keep its old objects.
      await gc(repo, { prune: true, gracePeriod: 0 });
    }
    const [orphan] = writeCommit(folder, 'orphan', [], { parent: oldCommit });
    await assert.rejects(commit(repo, {}, { parents: [first, orphan] }), { id: oldCommit });
    assert.equal(await repo.resolve('main'), first);
  });

  it('syncs every loose object, new or reused, before the ref moves', async () => {
    const { folder, repo } = await start();
    const reused = writeLoose(folder, 'blob', 'reused');
    const steps = [];
    const stop = watchSteps(({ call, file }) =>
      steps.push(`${call.replace('Sync', '')} ${path.relative(folder, file)}`),
    );
    await commit(repo, { 'a/b': 'new', c: { hexsha: reused } }).finally(stop);
    const earlier = steps.slice(
      0,
      steps.findIndex((step) => step.startsWith('rename refs')),
    );
    const loose = filesOf(folder).filter((file) => /^objects.[\da-f]{2}./.test(file));
    assert.equal(loose.length, 5);
    for (const file of [...loose, ...loose.map(path.dirname), 'objects'])
      assert.ok(earlier.includes(`fsync ${file}`), file);
  });
});
